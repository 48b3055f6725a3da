package shop;

/** What both languages provide, over a database that they know by name. */
public interface Shop {
  /** Runs a statement under AT. */
  int write(String database, String sql);

  /** Tries a TCC action, which sets the row `id` of `holds` to tried, and later to confirmed or cancelled. */
  void hold(String database, String id);
}
