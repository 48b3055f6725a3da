package interop;

public interface Lookup<K, V> {
  V byKey(K key);
}
