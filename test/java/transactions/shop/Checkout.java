package shop;

import org.apache.seata.integration.tx.api.util.ProxyUtil;
import org.apache.seata.spring.annotation.GlobalTransactional;

/** A launcher. Only Seata's Dubbo filter tells the provider of its transaction. */
public class Checkout {
  private static final Checkout transactional = ProxyUtil.createProxy(new Checkout());

  /** `reference` is one that the peer has made. */
  public static void buy(String reference, String database, String id, boolean fail) throws Exception {
    Shop remote = (Shop) Class.forName("peer.Peer").getMethod("client", String.class).invoke(null, reference);
    transactional.order(remote, database, id, fail);
  }

  @GlobalTransactional(timeoutMills = 600_000)
  public void order(Shop remote, String database, String id, boolean fail) {
    JavaShop.run(database, "INSERT INTO orders (id) VALUES ('" + id + "')");
    int written = remote.write(database, "UPDATE stock SET qty = qty - 1 WHERE id = 1");
    remote.hold(database, id);
    if (fail) throw new IllegalStateException("declined after writing " + written);
  }
}
