package shop;

import java.util.concurrent.CompletableFuture;
import shop.Model.*;

public interface Store extends common.Repository<Long, Item> {
  @Override
  void put(Item item);

  Item find();

  Item find(String sku, int count);

  Item find(long id);

  Item find(Long id);

  CompletableFuture<Page<Item>> page(int number) throws OutOfStock, java.io.IOException;

  CompletableFuture<Void> then();

  <T extends Item> Page<Void> save(T item, String... notes);

  Category tree(Expression filter);

  Payment<Long> pay(Nest<String> nest, Tags tags, Tree tree, Odd odd, Everything everything);

  shop.other.Item other(Listener listener);

  default int size() { return 0; }

  static Store none() { return null; }

  interface Listener { void changed(Item item); }
}
