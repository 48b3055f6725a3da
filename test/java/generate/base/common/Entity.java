package common;

public abstract class Entity<I> implements java.io.Serializable {
  private static final long serialVersionUID = 7L;
  private I id;
  private transient Thread cache;
}
