package suite;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.Collection;
import java.util.Comparator;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Spells out a value with the class of every part, so that an Integer is never taken for a Long, nor 19.9 for 19.90.
 * A collection counts by its interface. An object that was already met is named by its number.
 */
public final class Exact {
  private final Map<Object, Integer> met = new IdentityHashMap<>();

  public static String text(Object value) {
    return new Exact().of(value);
  }

  public static void same(Object expected, Object actual) {
    String wanted = text(expected);
    String got = text(actual);
    if (!wanted.equals(got)) throw new IllegalStateException("Java expected " + cut(wanted) + " but got " + cut(got));
  }

  private static String cut(String text) {
    return text.length() > 600 ? text.substring(0, 600) + "…" : text;
  }

  private String of(Object value) {
    if (value == null) return "null";
    Class<?> type = value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
    if (value instanceof Enum<?> constant) return type.getName() + "." + constant.name();
    if (value instanceof Date date) return type.getName() + "(" + date.getTime() + ")";
    if (value instanceof Calendar calendar) return "Calendar(" + calendar.getTimeInMillis() + ")";
    if (value instanceof Set<?> set) return "Set" + all(sorted(set));
    if (value instanceof List<?> list) return "List" + all(list.stream());
    if (value instanceof Map<?, ?> map) {
      return sorted(map.keySet()).map(key -> of(key) + "=" + of(map.get(key))).collect(Collectors.joining(", ", "Map{", "}"));
    }
    if (type.isArray()) {
      return type.getTypeName() + all(IntStream.range(0, Array.getLength(value)).mapToObj(at -> Array.get(value, at)));
    }
    return type.getName().startsWith("java.") ? type.getSimpleName() + "(" + value + ")" : object(value);
  }

  private String all(Stream<?> values) {
    return values.map(this::of).collect(Collectors.joining(", ", "[", "]"));
  }

  private static Stream<?> sorted(Collection<?> values) {
    return values.stream().sorted(Comparator.comparing(Exact::text));
  }

  private String object(Object value) {
    if (met.containsKey(value)) return "#" + met.get(value);
    met.put(value, met.size());
    Map<String, Field> fields = new TreeMap<>();
    for (Class<?> type = value.getClass(); type.getName().startsWith("interop."); type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) fields.put(field.getName(), field);
      }
    }
    List<String> parts = new ArrayList<>();
    for (Field field : fields.values()) {
      try {
        field.setAccessible(true);
        parts.add(field.getName() + "=" + of(field.get(value)));
      } catch (IllegalAccessException impossible) {
        throw new IllegalStateException(impossible);
      }
    }
    return value.getClass().getName() + "{" + String.join(", ", parts) + "}";
  }
}
