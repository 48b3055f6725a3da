import com.mysql.cj.jdbc.MysqlXADataSource;
import io.seata.rm.RMClient;
import io.seata.rm.datasource.DataSourceProxy;
import io.seata.rm.datasource.xa.DataSourceProxyXANative;
import io.seata.rm.tcc.api.*;
import io.seata.tm.TMClient;
import io.seata.tm.api.GlobalTransaction;
import io.seata.tm.api.GlobalTransactionContext;
import io.seata.rm.tcc.remoting.parser.DefaultRemotingParser;
import io.seata.spring.tcc.TccActionInterceptor;
import org.springframework.aop.framework.ProxyFactory;
import javax.sql.DataSource;

/** The part of the client that names classes of Seata 1.4. */
public class Seata {
  @LocalTCC
  public interface Ledger {
    @TwoPhaseBusinessAction(name = "ledger", commitMethod = "confirm", rollbackMethod = "cancel")
    boolean reserve(BusinessActionContext context, @BusinessActionContextParameter(paramName = "item") String item);

    boolean confirm(BusinessActionContext context);

    boolean cancel(BusinessActionContext context);
  }

  public static class PrintingLedger implements Ledger {
    public boolean reserve(BusinessActionContext context, String item) { return true; }
    public boolean confirm(BusinessActionContext context) { return Client.heard("confirm", context.getActionContext("item")); }
    public boolean cancel(BusinessActionContext context) { return Client.heard("cancel", context.getActionContext("item")); }
  }

  static final ThreadLocal<GlobalTransaction> current = new ThreadLocal<>();

  static void start(String application, String group) {
    TMClient.init(application, group);
    RMClient.init(application, group);
  }

  static DataSource at(DataSource pool) { return new DataSourceProxy(pool); }

  /** The Druid of this release cannot make XA connections with this driver. */
  static DataSource xa(String url) {
    MysqlXADataSource source = new MysqlXADataSource();
    source.setUrl(url);
    source.setUser("root");
    return new DataSourceProxyXANative(source);
  }

  static Ledger ledger() {
    Ledger ledger = new PrintingLedger();
    ProxyFactory proxies = new ProxyFactory(ledger);
    DefaultRemotingParser parser = DefaultRemotingParser.get();
    proxies.addAdvice(
        new TccActionInterceptor(parser.parserRemotingServiceInfo(ledger, "ledger", parser.isRemoting(ledger, "ledger"))));
    return (Ledger) proxies.getProxy();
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
