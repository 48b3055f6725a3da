package shop;

import com.alibaba.druid.pool.DruidDataSource;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.sql.DataSource;
import org.apache.seata.integration.tx.api.util.ProxyUtil;
import org.apache.seata.rm.RMClient;
import org.apache.seata.rm.datasource.DataSourceProxy;
import org.apache.seata.tm.TMClient;

/** A participant. Only Seata's Dubbo filter tells it of its caller's transaction. */
public class JavaShop implements Shop {
  private static final Map<String, DataSourceProxy> databases = new ConcurrentHashMap<>();
  private final Holds holds;

  public JavaShop() {
    TMClient.init("java-shop", "default_tx_group");
    RMClient.init("java-shop", "default_tx_group");
    holds = ProxyUtil.createProxy(new Holds());
  }

  /** Gives the resource id. */
  public static String open(String database, String url, String user) {
    DruidDataSource pool = new DruidDataSource();
    pool.setUrl(url);
    pool.setUsername(user);
    pool.setTestWhileIdle(false);
    databases.put(database, new DataSourceProxy(pool));
    return databases.get(database).getResourceId();
  }

  @Override
  public int write(String database, String sql) {
    return run(database, sql);
  }

  @Override
  public void hold(String database, String id) {
    holds.hold(null, database, id);
  }

  static int run(String database, String sql) {
    DataSource source = databases.get(database);
    try (Connection connection = source.getConnection(); PreparedStatement statement = connection.prepareStatement(sql)) {
      return statement.executeUpdate();
    } catch (SQLException error) {
      error.printStackTrace();
      throw new IllegalStateException(error.toString());
    }
  }
}
