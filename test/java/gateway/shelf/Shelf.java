package shelf;

import java.io.Serializable;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;

public interface Shelf {
  class Book implements Serializable {
    public long id;
    public BigDecimal price;
    public int pages;
    public List<Long> related;
  }

  class Atlas extends Book {
    public int maps = 12;
  }

  Book save(Book book);

  Book atlas();

  LocalDateTime echo(LocalDateTime time);

  String list(Integer page, BigDecimal price);

  String of(int id);

  String of(String name);

  String classOf(Map<String, Object> map);

  void fail(String message);
}
