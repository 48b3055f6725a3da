package suite;

import java.lang.reflect.Method;
import java.util.Arrays;
import org.apache.dubbo.common.utils.PojoUtils;
import org.apache.dubbo.rpc.service.GenericService;
import peer.Peer;

/** Sends one case of the table from Java, and throws unless the answer is the value that Java should see. */
public final class ValueCalls {
  public static void typed(String reference, String name) throws Exception {
    Exact.same(sample(name + "Seen"), method(name).invoke(Peer.client(reference), sample(name)));
  }

  /** As a Java gateway does it: objects go as maps, and the answer is made into the declared type again. */
  public static void generic(String reference, String name) throws Exception {
    Method method = method(name);
    String[] types = {method.getParameterTypes()[0].getTypeName()};
    Object[] args = {PojoUtils.generalize(sample(name))};
    Object answer = Peer.<GenericService>client(reference).$invoke(name, types, args);
    Exact.same(sample(name + "Seen"), PojoUtils.realize(answer, method.getReturnType(), method.getGenericReturnType()));
  }

  private static Method method(String name) throws Exception {
    Method[] methods = Class.forName("interop.Values").getMethods();
    return Arrays.stream(methods).filter(method -> method.getName().equals(name)).findFirst().orElseThrow();
  }

  private static Object sample(String name) throws Exception {
    return Class.forName("suite.Samples").getMethod(name).invoke(null);
  }
}
