package common;

import java.util.List;

public interface Repository<K, V> {
  V get(K key);

  void put(V value);

  List<? extends V> all();
}
