package peer;

import interop.Who;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Calls a Who from several threads without pause, and counts the answers and the failures by their text. */
public final class Load {
  private static final Map<String, Integer> counts = new ConcurrentHashMap<>();
  private static final List<Thread> threads = new ArrayList<>();
  private static volatile boolean running;

  public static void start(String reference, int threadCount) {
    Who who = Peer.client(reference);
    counts.clear();
    running = true;
    for (int index = 0; index < threadCount; index++) {
      Thread thread = new Thread(() -> {
        while (running) counts.merge(ask(who), 1, Integer::sum);
      });
      threads.add(thread);
      thread.start();
    }
  }

  public static Map<String, Integer> counts() {
    return Map.copyOf(counts);
  }

  public static Map<String, Integer> stop() throws InterruptedException {
    running = false;
    for (Thread thread : threads) thread.join();
    threads.clear();
    return counts();
  }

  private static String ask(Who who) {
    try {
      return who.who("load");
    } catch (RuntimeException failure) {
      return "failed: " + failure;
    }
  }
}
