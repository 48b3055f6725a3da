package peer;

import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Map;

/** Fills one of Dubbo's config objects from JSON, through its setters. */
final class Settings {
  static <T> T apply(T config, JsonObject settings) throws ReflectiveOperationException {
    for (Map.Entry<String, JsonElement> setting : settings.entrySet()) {
      Method setter = Arrays.stream(config.getClass().getMethods())
          .filter(method -> method.getName().equalsIgnoreCase("set" + setting.getKey()))
          .filter(method -> takes(method.getParameterTypes()[0], setting.getValue()))
          .findFirst()
          .orElseThrow(() -> new NoSuchMethodException("No setter takes " + setting));
      Object value = new Gson().fromJson(setting.getValue(), setter.getGenericParameterTypes()[0]);
      setter.invoke(config, value);
    }
    return config;
  }

  private static boolean takes(Class<?> type, JsonElement value) {
    if (!value.isJsonPrimitive()) return type == Map.class;
    if (value.getAsJsonPrimitive().isBoolean()) return type == Boolean.class || type == boolean.class;
    return value.getAsJsonPrimitive().isNumber() ? type == Integer.class : type == String.class;
  }
}
