package shop;

import java.io.Serializable;
import java.math.BigDecimal;
import java.time.*;
import java.util.*;

public class Model {
  public enum Status {
    NEW(1), PAID(3) { @Override public String toString() { return "paid"; } };

    public static final Status FIRST = NEW;

    Status(int code) {}
  }

  public static class Item extends common.Entity<Long> {
    static final double RATE = 0.25;
    String sku;
    int count;
    BigDecimal price;
    Status status;
  }

  public record Page<T>(List<T> rows, long total) implements Serializable {}

  public static class Category implements Serializable {
    Category parent;
    Map<String, Category> children;
    Set<Item> items;
    Status status;
    long[] path;
    Date since;
  }

  public sealed interface Expression extends Serializable permits Literal, Sum {
    int value();
  }

  public record Literal(int value) implements Expression {}

  public record Sum(Expression left, Expression right) implements Expression {
    public int value() { return 0; }
  }

  public abstract static class Payment<A> implements Serializable { A amount; }

  public static class Card<B> extends Payment<B> { String number; }

  public static class Nest<T> implements Serializable { T value; Nest<List<T>> inner; }

  public static class Tags extends ArrayList<String> {}

  public static class Tree extends HashMap<String, Tree> {}

  public static class Odd implements Serializable { String __proto__, constructor, 名字, 𝒳; }

  public static class Everything implements Serializable {
    boolean z; byte b; short s; char c; float f; double d; Character boxed; byte[] bytes; Byte[] boxedBytes;
    String[][] grid; Object any; java.sql.Timestamp stamp; UUID uuid; LocalDate day; Instant at; DayOfWeek weekday;
    Collection<? extends Number> numbers; TreeMap<Long, List<Item>> byId; List raw;
  }

  public static class OutOfStock extends RuntimeException { int missing; }
}
