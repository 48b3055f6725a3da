package shelf;

import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.Map;

public class JavaShelf implements Shelf {
  static class SoldOut extends RuntimeException {
    SoldOut(String message) {
      super(message);
    }
  }

  public Book save(Book book) {
    book.id++;
    return book;
  }

  public Book atlas() {
    return new Atlas();
  }

  public LocalDateTime echo(LocalDateTime time) {
    return time;
  }

  public String list(Integer page, BigDecimal price) {
    return page + " " + price;
  }

  public String of(int id) {
    return "int " + id;
  }

  public String of(String name) {
    return "string " + name;
  }

  public String classOf(Map<String, Object> map) {
    return map.get("a").getClass().getName();
  }

  public void fail(String message) {
    throw new SoldOut(message);
  }
}
