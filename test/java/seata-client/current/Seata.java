import org.apache.seata.rm.RMClient;
import org.apache.seata.rm.datasource.DataSourceProxy;
import org.apache.seata.rm.datasource.xa.DataSourceProxyXA;
import org.apache.seata.rm.tcc.api.*;
import org.apache.seata.tm.TMClient;
import org.apache.seata.tm.api.GlobalTransaction;
import org.apache.seata.tm.api.GlobalTransactionContext;
import org.apache.seata.integration.tx.api.util.ProxyUtil;
import javax.sql.DataSource;

/** The part of the client that names classes of Seata 2.1 and later. */
public class Seata {
  @LocalTCC
  public interface Ledger {
    @TwoPhaseBusinessAction(name = "ledger", commitMethod = "confirm", rollbackMethod = "cancel")
    boolean reserve(BusinessActionContext context, @BusinessActionContextParameter(paramName = "item") String item);

    boolean confirm(BusinessActionContext context);

    boolean cancel(BusinessActionContext context);
  }

  public static class PrintingLedger implements Ledger {
    public boolean reserve(BusinessActionContext context, @BusinessActionContextParameter("item") String item) { return true; }
    public boolean confirm(BusinessActionContext context) { return Client.heard("confirm", context.getActionContext("item")); }
    public boolean cancel(BusinessActionContext context) { return Client.heard("cancel", context.getActionContext("item")); }
  }

  static final ThreadLocal<GlobalTransaction> current = new ThreadLocal<>();

  static void start(String application, String group) {
    TMClient.init(application, group);
    RMClient.init(application, group);
  }

  static DataSource at(DataSource pool) { return new DataSourceProxy(pool); }

  static DataSource xa(String url) { return new DataSourceProxyXA(Client.pool(url)); }

  static Ledger ledger() {
    return ProxyUtil.createProxy(new PrintingLedger());
  }

  static String begin(int timeoutMs) throws Exception {
    current.set(GlobalTransactionContext.createNew());
    current.get().begin(timeoutMs, "order");
    return current.get().getXid();
  }

  static String end(boolean commit) throws Exception {
    if (commit) current.get().commit();
    else current.get().rollback();
    return current.get().getLocalStatus().name();
  }
}
