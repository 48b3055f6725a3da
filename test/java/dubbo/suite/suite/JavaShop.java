package suite;

import interop.Item;
import interop.Listener;
import interop.OutOfStock;
import interop.Shop;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.dubbo.config.ArgumentConfig;
import org.apache.dubbo.config.MethodConfig;
import org.apache.dubbo.config.ServiceConfig;
import org.apache.dubbo.rpc.RpcContext;

public class JavaShop implements Shop, Consumer<ServiceConfig<?>> {
  private final AtomicInteger failures = new AtomicInteger();

  /** Declares the callback. */
  @Override
  public void accept(ServiceConfig<?> service) {
    ArgumentConfig listener = new ArgumentConfig();
    listener.setIndex(1);
    listener.setCallback(true);
    MethodConfig subscribe = new MethodConfig();
    subscribe.setName("subscribe");
    subscribe.setArguments(Make.list(listener));
    service.setMethods(Make.list(subscribe));
    service.setCallbacks(100);
  }

  public Item byKey(Long key) {
    return Item.of("key " + key, 1, null);
  }

  public String find(String sku) {
    return "String " + sku;
  }

  public String find(String sku, int count) {
    return "String " + sku + ", int " + count;
  }

  public String find(long id) {
    return "long " + id;
  }

  public String find(Long id) {
    return "Long " + id;
  }

  public void nothing() {}

  public CompletableFuture<Item> later(String sku) {
    return CompletableFuture.supplyAsync(() -> {
      if (sku == null) throw new IllegalArgumentException("no sku");
      return Item.of(sku, 1, "0.10");
    });
  }

  public List<Item> rows(int count) {
    return IntStream.range(0, count).mapToObj(at -> Item.of("row " + at, at, at + ".50")).collect(Collectors.toList());
  }

  public byte[] zeros(int length) {
    return new byte[length];
  }

  public String inspect(Item item) {
    return Exact.text(item);
  }

  public Object attachment(String key) {
    Object value = RpcContext.getContext().getObjectAttachment(key);
    if (value != null) RpcContext.getServerContext().setObjectAttachment("Reply-" + key, value);
    return value;
  }

  public void fail(String how) throws OutOfStock {
    failures.incrementAndGet();
    switch (how) {
      case "declared" -> throw Make.with(new OutOfStock("A-1 is short 🙂"), error -> {
        error.sku = "A-1";
        error.missing = 9007199254740993L;
      });
      case "chain" -> throw new IllegalStateException("outer", new RuntimeException("middle", new NullPointerException("inner")));
      case "unlisted" -> throw new ArithmeticException("by zero");
      default -> throw new IllegalArgumentException();
    }
  }

  public int failures() {
    return failures.getAndSet(0);
  }

  public String subscribe(String sku, Listener listener) {
    return listener.changed(Item.of(sku, 1, "1.50"), 1) + " " + listener.changed(Item.of(sku, 2, null), Long.MAX_VALUE);
  }
}
