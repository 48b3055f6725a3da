package interop;

/** A constant's code is neither its name nor its position. */
public enum Status {
  NEW(7),
  PAID(3),
  SHIPPED(1) {
    @Override
    public String toString() {
      return "on its way";
    }
  };

  public final int code;

  Status(int code) {
    this.code = code;
  }
}
