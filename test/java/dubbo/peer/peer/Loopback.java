package peer;

import java.lang.reflect.Field;
import java.net.InetAddress;
import org.apache.dubbo.common.URL;
import org.apache.dubbo.common.utils.NetUtils;
import org.apache.dubbo.remoting.ChannelHandler;
import org.apache.dubbo.remoting.Client;
import org.apache.dubbo.remoting.RemotingException;
import org.apache.dubbo.remoting.RemotingServer;
import org.apache.dubbo.remoting.Transporter;

/** Dubbo refuses 127.x as its own address, and would listen on every interface. This keeps it on loopback. */
public class Loopback implements Transporter {
  private final Transporter wrapped;

  public Loopback(Transporter wrapped) {
    this.wrapped = wrapped;
  }

  public static void claimAddress() throws ReflectiveOperationException {
    Field address = NetUtils.class.getDeclaredField("LOCAL_ADDRESS");
    address.setAccessible(true);
    address.set(null, InetAddress.getLoopbackAddress());
  }

  @Override
  public RemotingServer bind(URL url, ChannelHandler handler) throws RemotingException {
    return wrapped.bind(url.addParameter("anyhost", false).addParameter("bind.ip", "::ffff:127.0.0.1"), handler);
  }

  @Override
  public Client connect(URL url, ChannelHandler handler) throws RemotingException {
    return wrapped.connect(url, handler);
  }
}
