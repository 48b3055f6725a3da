package suite;

import interop.Feed;
import interop.Item;
import interop.OutOfStock;
import interop.Values;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.function.Consumer;
import org.apache.dubbo.config.ArgumentConfig;
import org.apache.dubbo.config.MethodConfig;
import org.apache.dubbo.config.ServiceConfig;

public class JavaFeed implements Feed, Consumer<ServiceConfig<?>> {
  @Override
  public void accept(ServiceConfig<?> service) {
    service.setMethods(Make.list(withCallback("sample"), withCallback("edges")));
    service.setCallbacks(100);
  }

  private static MethodConfig withCallback(String name) {
    ArgumentConfig listener = new ArgumentConfig();
    listener.setIndex(1);
    listener.setCallback(true);
    MethodConfig method = new MethodConfig();
    method.setName(name);
    method.setArguments(Make.list(listener));
    return method;
  }

  public String sample(String name, Values listener) {
    Method method = Arrays.stream(Values.class.getMethods()).filter(each -> each.getName().equals(name)).findFirst().get();
    try {
      Object answer = method.invoke(listener, Samples.class.getMethod(name).invoke(null));
      Object expected = Samples.class.getMethod(name + "Seen").invoke(null);
      // What Node shares arrives as copies, so of a holder only the value is compared.
      Exact.same(name.endsWith("InField") ? held(expected) : expected, name.endsWith("InField") ? held(answer) : answer);
      return null;
    } catch (InvocationTargetException thrown) {
      return thrown.getCause().toString();
    } catch (Exception | AssertionError thrown) {
      return thrown.toString();
    }
  }

  private static Object held(Object holder) throws ReflectiveOperationException {
    return holder.getClass().getField("value").get(holder);
  }

  public String edges(String unused, Watcher listener) {
    Item item = Item.of("\ufeff好", 0, "1E-10");
    try {
      return listener.seen(new Zeros(), Make.list(item, item, item), Make.map("a.b[", item, "c\\d", item));
    } catch (OutOfStock thrown) {
      return "OutOfStock " + thrown.getMessage() + " " + thrown.sku + " " + thrown.missing;
    } catch (RuntimeException thrown) {
      return thrown + ", from " + thrown.getCause();
    }
  }
}
