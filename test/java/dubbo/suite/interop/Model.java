package interop;

import java.io.Serializable;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

public final class Model {
  public static class Entity implements Serializable {
    public long id;
  }

  public static class Order extends Entity {
    public static int notSent = 1;
    public transient String notSentEither;
    public Status status;
    public LocalDate due;
    public LocalDateTime placed;
    public List<Item> items;
    public Map<Long, Long> ranks;
  }

  public static class Small implements Serializable {
    public byte plainByte;
    public Byte boxedByte;
    public short plainShort;
    public Short boxedShort;
  }

  public static class Tree implements Serializable {
    public String name;
    public Tree parent;
    public List<Tree> children = new ArrayList<>();
  }

  public static class Page<T> implements Serializable {
    public long total;
    public List<T> rows;
  }

  public static class Payment implements Serializable {
    public long cents;
  }

  public static class Card extends Payment {
    public String holder;
  }

  public record Point(int x, Long y) implements Serializable {}
}
