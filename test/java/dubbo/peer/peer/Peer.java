package peer;

import com.google.gson.Gson;
import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.dubbo.config.ProtocolConfig;
import org.apache.dubbo.config.ReferenceConfig;
import org.apache.dubbo.config.ServiceConfig;
import org.apache.dubbo.config.bootstrap.DubboBootstrap;
import org.apache.dubbo.rpc.RpcContext;

/**
 * A Dubbo application that a test drives. Each line of input is a JSON command, {id, target, method, args}, and each
 * is answered by a line {id, value} or {id, error}. The target is a class, for a static method, or a reference.
 */
public final class Peer {
  private static final Gson json = new Gson();
  private static final Map<String, ReferenceConfig<?>> references = new ConcurrentHashMap<>();
  private static final AtomicInteger services = new AtomicInteger();

  public static void main(String[] args) throws Exception {
    Loopback.claimAddress();
    var answers = new PrintWriter(System.out, true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    var commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    ExecutorService threads = Executors.newCachedThreadPool();
    for (String line; (line = commands.readLine()) != null; ) {
      JsonObject command = json.fromJson(line, JsonObject.class);
      threads.execute(() -> answers.println(answer(command)));
    }
    Runtime.getRuntime().halt(0);
  }

  public static void start(JsonArray services) throws Exception {
    DubboBootstrap bootstrap = DubboBootstrap.getInstance();
    for (JsonElement service : services) bootstrap.service(service(service.getAsJsonObject()));
    bootstrap.start();
  }

  public static void export(JsonObject service) throws Exception {
    service(service).export();
  }

  public static void refer(String id, JsonObject settings) throws Exception {
    ReferenceConfig<?> reference = Settings.apply(new ReferenceConfig<>(), settings);
    reference.get();
    references.put(id, reference);
  }

  public static void release(String id) {
    references.remove(id).destroy();
  }

  /** The client that `refer` made. */
  @SuppressWarnings("unchecked")
  public static <T> T client(String id) {
    return (T) references.get(id).get();
  }

  /** An implementation that is a Consumer has a say in its own settings. */
  @SuppressWarnings("unchecked")
  private static ServiceConfig<Object> service(JsonObject settings) throws Exception {
    Object implementation = Class.forName(settings.remove("implementation").getAsString()).getConstructor().newInstance();
    JsonElement ownProtocol = settings.remove("protocol");
    ServiceConfig<Object> service = Settings.apply(new ServiceConfig<>(), settings);
    service.setId("service" + services.incrementAndGet()); // 2.7 keeps only the first of those that have no id
    if (ownProtocol != null) service.setProtocol(Settings.apply(new ProtocolConfig("dubbo"), ownProtocol.getAsJsonObject()));
    service.setRef(implementation);
    if (implementation instanceof Consumer) ((Consumer<ServiceConfig<?>>) implementation).accept(service);
    return service;
  }

  private static JsonObject answer(JsonObject command) {
    JsonObject answer = new JsonObject();
    answer.add("id", command.get("id"));
    try {
      answer.add("value", json.toJsonTree(run(command)));
    } catch (Throwable thrown) {
      StringWriter trace = new StringWriter();
      (thrown instanceof InvocationTargetException ? thrown.getCause() : thrown).printStackTrace(new PrintWriter(trace));
      answer.addProperty("error", trace.toString());
    }
    return answer;
  }

  private static Object run(JsonObject command) throws Exception {
    String target = command.get("target").getAsString();
    String name = command.get("method").getAsString();
    JsonArray given = command.getAsJsonArray("args");
    Object client = references.containsKey(target) ? client(target) : null;
    Method method = Arrays.stream((client == null ? Class.forName(target) : client.getClass()).getMethods())
        .filter(each -> each.getName().equals(name) && each.getParameterCount() == given.size())
        .findFirst()
        .orElseThrow(() -> new NoSuchMethodException(target + "." + name));
    Object[] args = new Object[given.size()];
    Arrays.setAll(args, index -> json.fromJson(given.get(index), method.getGenericParameterTypes()[index]));
    command.getAsJsonObject("attachments").entrySet()
        .forEach(entry -> RpcContext.getContext().setAttachment(entry.getKey(), entry.getValue().getAsString()));
    return method.invoke(client, args);
  }
}
