import java.io.File;

/** Formats the log folder if it is new, and runs the broker in the same JVM. Takes the settings and that folder. */
public class Standalone {
  public static void main(String[] args) {
    if (!new File(args[1]).exists()) {
      String[] format = {"format", "-t", "dGFuZGVtLXRlc3Qta2Fmaw", "-c", args[0]};
      if (kafka.tools.StorageTool.execute(format, System.out) != 0) System.exit(1);
    }
    kafka.Kafka.main(new String[] {args[0]});
  }
}
