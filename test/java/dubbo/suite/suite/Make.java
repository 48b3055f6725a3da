package suite;

import interop.Model.Tree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.function.Consumer;

/** Lets the table of cases write each value as one expression. */
public final class Make {
  @SafeVarargs
  public static <T> ArrayList<T> list(T... values) {
    return new ArrayList<>(Arrays.asList(values));
  }

  @SafeVarargs
  public static <T> HashSet<T> set(T... values) {
    return new HashSet<>(Arrays.asList(values));
  }

  @SuppressWarnings("unchecked")
  public static <K, V> HashMap<K, V> map(Object... keysAndValues) {
    HashMap<K, V> map = new HashMap<>();
    for (int at = 0; at < keysAndValues.length; at += 2) map.put((K) keysAndValues[at], (V) keysAndValues[at + 1]);
    return map;
  }

  public static <T> T with(T value, Consumer<T> fill) {
    fill.accept(value);
    return value;
  }

  public static <T> ArrayList<T> twice(T value) {
    return list(value, value);
  }

  public static byte[] counting(int length) {
    byte[] bytes = new byte[length];
    for (int at = 0; at < length; at++) bytes[at] = (byte) (at % 251);
    return bytes;
  }

  public static Tree family() {
    Tree root = with(new Tree(), tree -> tree.name = "root");
    root.children.add(with(new Tree(), tree -> { tree.name = "leaf"; tree.parent = root; }));
    return root;
  }
}
