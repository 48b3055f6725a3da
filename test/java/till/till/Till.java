package till;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;

public interface Till {
  enum Kind { CASH, CARD }

  class Order implements java.io.Serializable {
    public List<Long> ids;
    public BigDecimal price;
    public Kind kind;
    public LocalDate day;
    public String note;
  }

  /** Gives the order back, with a note of what arrived. */
  Order pay(Order order);

  void refuse();
}
