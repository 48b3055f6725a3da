package shop.other;

public interface Awkward extends AutoCloseable {
  java.util.Optional<String> maybe(java.io.InputStream stream, Awkward again);
}
