package suite;

import interop.Item;
import interop.Listener;
import interop.OutOfStock;
import interop.Shop;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.apache.dubbo.rpc.RpcContext;
import org.apache.dubbo.rpc.service.EchoService;
import org.apache.dubbo.rpc.service.GenericException;
import org.apache.dubbo.rpc.service.GenericService;
import peer.Peer;

/** What a Java consumer does with a Shop. Each takes a reference's id, and throws unless it gets what JavaShop gives. */
public final class ShopCalls {
  private static final Shop expected = new JavaShop();

  private static Shop shop(String reference) {
    return Peer.client(reference);
  }

  public static void overloads(String reference) {
    Exact.same("String a", shop(reference).find("a"));
    Exact.same("String a, int 2", shop(reference).find("a", 2));
    Exact.same("long 3", shop(reference).find(3L));
    Exact.same("Long 3", shop(reference).find(Long.valueOf(3)));
  }

  public static void inherited(String reference) {
    Exact.same(expected.byKey(5L), shop(reference).byKey(5L));
  }

  public static void future(String reference) throws Exception {
    Exact.same(expected.later("A-1").get(), shop(reference).later("A-1").get());
    try {
      throw new IllegalStateException("It gave " + shop(reference).later(null).get());
    } catch (ExecutionException failure) {
      Exact.same("no sku", failure.getCause().getMessage());
    }
  }

  public static void large(String reference) {
    Exact.same(expected.rows(3000), shop(reference).rows(3000));
    Exact.same(true, Arrays.equals(new byte[7 << 20], shop(reference).zeros(7 << 20)));
  }

  public static void attachments(String reference) {
    for (Object value : List.of("trace 🙂", Long.MAX_VALUE)) {
      RpcContext.getContext().setObjectAttachment("Trace-Id", value);
      Exact.same(value, shop(reference).attachment("Trace-Id"));
      Exact.same(value, RpcContext.getServerContext().getObjectAttachment("Reply-Trace-Id"));
    }
    Exact.same(null, shop(reference).attachment("Trace-Id"));
  }

  public static void echo(String reference) {
    Exact.same("ping", ((EchoService) shop(reference)).$echo("ping"));
  }

  public static void callback(String reference) {
    Listener listener = (item, sequence) -> Exact.text(item) + sequence;
    Exact.same(expected.subscribe("A-1", listener), shop(reference).subscribe("A-1", listener));
  }

  /** The exception and its causes, each as its class, its message, its own fields and its first frame. */
  public static List<List<String>> caught(String reference, String how) {
    List<List<String>> chain = new ArrayList<>();
    try {
      shop(reference).fail(how);
    } catch (OutOfStock | RuntimeException thrown) {
      for (Throwable each = thrown; each != null; each = each.getCause()) {
        String fields = each instanceof OutOfStock ? Exact.text(each) : "";
        String frame = Arrays.stream(each.getStackTrace()).findFirst().map(String::valueOf).orElse("");
        chain.add(List.of(each.getClass().getName(), String.valueOf(each.getMessage()), fields, frame));
      }
    }
    return chain;
  }

  public static void generic(String reference) throws Exception {
    GenericService shop = Peer.client(reference);
    Exact.same("String a, int 2", shop.$invoke("find", new String[] {"java.lang.String", "int"}, new Object[] {"a", 2}));
    Exact.same("long 3", shop.$invoke("find", new String[] {"long"}, new Object[] {"3"}));
    Exact.same(null, shop.$invoke("nothing", new String[0], new Object[0]));
    Object item = Make.map("class", Item.class.getName(), "sku", "row 0", "count", 0, "price", new java.math.BigDecimal("0.50"));
    Exact.same(Make.list(item), shop.$invoke("rows", null, new Object[] {1}));
    Exact.same(Make.list(item), shop.$invokeAsync("rows", new String[] {"int"}, new Object[] {1}).get());
  }

  public static List<String> caughtGenerically(String reference, String how) {
    try {
      Peer.<GenericService>client(reference).$invoke("fail", new String[] {"java.lang.String"}, new Object[] {how});
      return List.of();
    } catch (GenericException thrown) {
      return List.of(thrown.getExceptionClass(), thrown.getExceptionMessage());
    }
  }
}
