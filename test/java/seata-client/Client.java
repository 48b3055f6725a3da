import com.alibaba.druid.pool.DruidDataSource;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.sql.DataSource;

/** An application on Seata's own client. It runs one command for each line of input, and answers "=> result". */
public class Client {
  static DataSource at;
  static DataSource xa;
  static Seata.Ledger ledger;

  /** Arguments: the JDBC URLs of a database for AT and of one for XA. */
  public static void main(String[] args) throws Exception {
    Seata.start("java-shop", "default_tx_group");
    xa = Seata.xa(args[1]);
    at = Seata.at(pool(args[0])); // last, since each proxy makes its mode the default, and only AT looks at that
    ledger = Seata.ledger();
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      String[] words = (line + " ").split(" ", 2);
      try {
        System.out.println("=> " + run(words[0], words[1].trim()));
      } catch (Exception error) {
        System.out.println("=> threw " + error.toString().replace('\n', ' '));
      }
    }
    System.exit(0);
  }

  static Object run(String command, String argument) throws Exception {
    switch (command) {
      case "begin": return Seata.begin(Integer.parseInt(argument));
      case "commit": return Seata.end(true);
      case "rollback": return Seata.end(false);
      case "at": return update(at, argument);
      case "xa": return update(xa, argument);
      case "tcc": return ledger.reserve(null, argument);
      case "burst": return burst(Integer.parseInt(argument));
      default: throw new IllegalArgumentException(command);
    }
  }

  /** Commits transactions of two TCC branches on many threads, which makes the client merge its requests. */
  static Object burst(int count) throws Exception {
    List<Callable<String>> work = new ArrayList<>();
    for (int index = 0; index < count; index++) {
      String item = "burst-" + index;
      work.add(() -> {
        Seata.begin(120_000);
        ledger.reserve(null, item + "a");
        ledger.reserve(null, item + "b");
        return Seata.end(true);
      });
    }
    ExecutorService threads = Executors.newFixedThreadPool(32);
    TreeSet<String> outcomes = new TreeSet<>();
    for (Future<String> outcome : threads.invokeAll(work)) outcomes.add(outcome.get());
    threads.shutdown();
    return outcomes;
  }

  static int update(DataSource source, String sql) throws Exception {
    try (Connection connection = source.getConnection(); Statement statement = connection.createStatement()) {
      return statement.executeUpdate(sql);
    }
  }

  static DataSource pool(String url) {
    DruidDataSource pool = new DruidDataSource();
    pool.setUrl(url);
    pool.setUsername("root");
    pool.setDriverClassName("com.mysql.cj.jdbc.Driver");
    pool.setTestWhileIdle(false);
    return pool;
  }

  static boolean heard(String verb, Object item) {
    System.out.println("heard " + verb + " " + item);
    return true;
  }
}
