package bench;

import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.dubbo.config.ProtocolConfig;
import org.apache.dubbo.config.ReferenceConfig;
import org.apache.dubbo.config.ServiceConfig;

/** Java Dubbo on dubbo:// with its defaults, called asynchronously: `provider PORT` or `consumer PORT`. */
public class EchoBench {
  public interface Echo {
    CompletableFuture<String> text(String text);

    CompletableFuture<Order> order(Order order);
  }

  public static class Address implements Serializable {
    String street, city, postcode, country;
  }

  public static class Line implements Serializable {
    String sku, name;
    int count;
    double price;
  }

  public static class Order implements Serializable {
    String id, customer;
    boolean paid;
    double total;
    Address address;
    List<Line> lines;
  }

  public static class Echoing implements Echo {
    public CompletableFuture<String> text(String text) {
      return CompletableFuture.completedFuture(text);
    }

    public CompletableFuture<Order> order(Order order) {
      return CompletableFuture.completedFuture(order);
    }
  }

  public static void main(String[] args) throws Exception {
    peer.Loopback.claimAddress();
    int port = Integer.parseInt(args[1]);
    if (args[0].equals("provider")) serve(port);
    else call(port, new com.google.gson.Gson().fromJson(args[2], Order.class));
  }

  static void serve(int port) throws Exception {
    ServiceConfig<Echo> service = new ServiceConfig<>();
    service.setInterface(Echo.class);
    service.setRef(new Echoing());
    service.setProtocol(new ProtocolConfig("dubbo", port));
    service.export();
    System.out.println("ready");
    Thread.currentThread().join();
  }

  static void call(int port, Order order) throws Exception {
    ReferenceConfig<Echo> reference = new ReferenceConfig<>();
    reference.setInterface(Echo.class);
    reference.setUrl("dubbo://127.0.0.1:" + port + "?serialization=hessian2");
    reference.setTimeout(30_000);
    Echo echo = reference.get();
    String text = "hello, world";
    Load.takeAsyncOrders(Map.of(
        "text", () -> echo.text(text).thenAccept(reply -> Load.check(reply.equals(text))),
        "order", () -> echo.order(order).thenAccept(
            reply -> Load.check(reply.id.equals(order.id) && reply.lines.get(9).price == order.lines.get(9).price))));
  }
}
