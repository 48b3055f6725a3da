package interop;

import java.io.Serializable;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;

/** Sends values to a callback. */
public interface Feed {
  /** Calls that method with its sample. Returns null if the answer is the expected one, and else what is wrong. */
  String sample(String method, Values listener);

  /** Returns the listener's answer, or what it threw. */
  String edges(String unused, Watcher listener);

  interface Watcher {
    String seen(Zeros zeros, List<Item> items, Map<String, Item> byName) throws OutOfStock;
  }

  class Zeros implements Serializable {
    public boolean flag;
    public char letter;
    public int count;
    public long total;
    public float ratio;
    public double rate;
    public Boolean boxedFlag = false;
    public Integer boxedCount = 0;
    public Long boxedTotal = 0L;
    public Double boxedRate = 0.0;
    public BigDecimal price = BigDecimal.ZERO;
    public String text = "";
    public Status status;
  }
}
