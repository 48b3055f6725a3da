package servers;

import java.io.File;
import java.net.InetSocketAddress;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/** One ZooKeeper on 127.0.0.1, with no admin port. Arguments: the port and the data folder. */
public class Standalone {
  public static void main(String[] args) throws Exception {
    var data = new File(args[1]);
    var server = new ZooKeeperServer(data, data, 100);
    server.setMinSessionTimeout(500);
    server.setMaxSessionTimeout(120_000);
    var address = new InetSocketAddress("127.0.0.1", Integer.parseInt(args[0]));
    ServerCnxnFactory.createFactory(address, 0).startup(server);
    System.out.println("ready");
    Thread.currentThread().join();
  }
}
