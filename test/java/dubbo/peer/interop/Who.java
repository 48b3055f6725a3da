package interop;

/** Answers with the provider's name, so that a test can see where a call went. */
public interface Who {
  String who(String key);
}
