package bench;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/** What harness/load.js is for Node. */
public class Load {
  public static void check(boolean holds) {
    if (!holds) throw new IllegalStateException("A reply is wrong.");
  }

  /** Says `ready`, then answers each line `WORK IN_FLIGHT MS` with `result RATE P99`. */
  public static void takeAsyncOrders(Map<String, Supplier<CompletableFuture<?>>> works) throws Exception {
    System.out.println("ready");
    BufferedReader orders = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = orders.readLine()) != null; ) {
      String[] order = line.split(" ");
      System.out.println(load(works.get(order[0]), Integer.parseInt(order[1]), Long.parseLong(order[2])));
    }
    Runtime.getRuntime().halt(0);
  }

  /** For works that block: each call in flight has a thread. */
  public static void takeOrders(Map<String, Callable<?>> works) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    Map<String, Supplier<CompletableFuture<?>>> async = new HashMap<>();
    works.forEach((name, work) -> async.put(name, () -> CompletableFuture.runAsync(() -> {
      try {
        work.call();
      } catch (Exception failure) {
        throw new IllegalStateException(failure);
      }
    }, threads)));
    takeAsyncOrders(async);
  }

  static String load(Supplier<CompletableFuture<?>> work, int inFlight, long ms) throws Exception {
    Semaphore places = new Semaphore(inFlight);
    Queue<Long> latencies = new ConcurrentLinkedQueue<>();
    long began = System.nanoTime();
    long calls = 0;
    while (System.nanoTime() - began < ms * 1_000_000) {
      places.acquire();
      long sent = System.nanoTime();
      boolean timed = calls++ % 8 == 0;
      work.get().whenComplete((reply, failure) -> {
        if (failure != null) {
          failure.printStackTrace();
          Runtime.getRuntime().halt(1);
        }
        if (timed) latencies.add(System.nanoTime() - sent);
        places.release();
      });
    }
    places.acquire(inFlight);
    double rate = calls * 1e9 / (System.nanoTime() - began);
    long[] sorted = latencies.stream().mapToLong(each -> each).sorted().toArray();
    return "result " + rate + " " + sorted[(int) (sorted.length * 0.99)] / 1e6;
  }
}
