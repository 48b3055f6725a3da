package interop;

import java.util.List;
import java.util.concurrent.CompletableFuture;

/** All that is not about one value. Java and Node each implement it, alike. */
public interface Shop extends Lookup<Long, Item> {
  String find(String sku);

  String find(String sku, int count);

  String find(long id);

  String find(Long id);

  void nothing();

  /** Fails for a null sku. */
  CompletableFuture<Item> later(String sku);

  List<Item> rows(int count);

  byte[] zeros(int length);

  /** What the provider received. */
  String inspect(Item item);

  /** Returns the attachment of that key, and sends it back as "Reply-" and the key. */
  Object attachment(String key);

  void fail(String how) throws OutOfStock;

  /** How often `fail` ran since this was last asked. */
  int failures();

  /** Calls the listener twice, and joins its answers. */
  String subscribe(String sku, Listener listener);
}
