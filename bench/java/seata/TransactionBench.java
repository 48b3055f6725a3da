package bench;

import com.alibaba.druid.pool.DruidDataSource;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import javax.sql.DataSource;
import org.apache.seata.integration.tx.api.util.ProxyUtil;
import org.apache.seata.rm.RMClient;
import org.apache.seata.rm.datasource.DataSourceProxy;
import org.apache.seata.rm.tcc.api.*;
import org.apache.seata.tm.TMClient;
import org.apache.seata.tm.api.GlobalTransaction;
import org.apache.seata.tm.api.GlobalTransactionContext;

/** The works of tx/tandem.js on Seata's own client. The argument is a JDBC URL. */
public class TransactionBench {
  @LocalTCC
  public interface Ledger {
    @TwoPhaseBusinessAction(name = "ledger", commitMethod = "confirm", rollbackMethod = "cancel")
    boolean reserve(BusinessActionContext context, @BusinessActionContextParameter("item") String item);

    boolean confirm(BusinessActionContext context);

    boolean cancel(BusinessActionContext context);
  }

  public static class EmptyLedger implements Ledger {
    public boolean reserve(BusinessActionContext context, @BusinessActionContextParameter("item") String item) { return true; }
    public boolean confirm(BusinessActionContext context) { return true; }
    public boolean cancel(BusinessActionContext context) { return true; }
  }

  public static void main(String[] args) throws Exception {
    TMClient.init("bench", "default_tx_group");
    RMClient.init("bench", "default_tx_group");
    Ledger ledger = ProxyUtil.createProxy(new EmptyLedger());
    DruidDataSource pool = new DruidDataSource();
    pool.setUrl(args[0]);
    pool.setUsername("root");
    pool.setMaxActive(64);
    pool.setTestWhileIdle(false);
    DataSource at = new DataSourceProxy(pool);
    AtomicLong updates = new AtomicLong();

    Load.takeOrders(Map.of(
        "empty", inTransaction(() -> true),
        "tcc", inTransaction(() -> ledger.reserve(null, "a") && ledger.reserve(null, "b")),
        "at", inTransaction(() -> {
          try (Connection connection = at.getConnection();
              PreparedStatement update = connection.prepareStatement("UPDATE stock SET qty = qty + 1 WHERE id = ?")) {
            update.setLong(1, updates.incrementAndGet() * 7919 % 100_000 + 1);
            return update.executeUpdate() == 1;
          }
        })));
  }

  static Callable<?> inTransaction(Callable<Boolean> work) {
    return () -> {
      GlobalTransaction transaction = GlobalTransactionContext.createNew();
      transaction.begin(60_000, "bench");
      Load.check(work.call());
      transaction.commit();
      Load.check(transaction.getLocalStatus().name().contains("Commit"));
      return null;
    };
  }
}
