package interop;

import java.io.Serializable;
import java.math.BigDecimal;

public class Item implements Serializable {
  private String sku;
  private int count;
  private BigDecimal price;

  public static Item of(String sku, int count, String price) {
    Item item = new Item();
    item.sku = sku;
    item.count = count;
    item.price = price == null ? null : new BigDecimal(price);
    return item;
  }

  public String getSku() { return sku; }
  public void setSku(String sku) { this.sku = sku; }
  public int getCount() { return count; }
  public void setCount(int count) { this.count = count; }
  public BigDecimal getPrice() { return price; }
  public void setPrice(BigDecimal price) { this.price = price; }
}
