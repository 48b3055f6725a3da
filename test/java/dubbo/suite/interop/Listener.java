package interop;

public interface Listener {
  String changed(Item item, long sequence);
}
