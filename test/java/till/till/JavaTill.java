package till;

public class JavaTill implements Till {
  public Order pay(Order order) {
    Object id = order.ids.get(0);
    order.note = String.format("%s %s %s %s %s",
        id.getClass().getSimpleName(), order.ids, order.price, order.kind.name(), order.day.getDayOfWeek());
    return order;
  }

  public void refuse() {
    throw new IllegalStateException("closed");
  }
}
