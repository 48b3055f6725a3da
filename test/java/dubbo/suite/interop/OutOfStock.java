package interop;

public class OutOfStock extends Exception {
  public String sku;
  public long missing;

  public OutOfStock(String message) {
    super(message);
  }
}
