const signals = ['SIGTERM', 'SIGINT'] as const;
/** Tells the handlers of Tandem's applications from the user's. */
const ours = Symbol.for('tandem-rpc.stop-on-signal');
/** How long a stopped process may take to end by itself. */
const lingerMs = 1000;

/**
 * Calls `stop` on SIGTERM and SIGINT, and returns the way to stop listening.
 * A handler keeps the signal from ending the process. So if the user has none of their own, and something else, such
 * as a pool, keeps the process alive once every application has stopped, the signal is raised again.
 */
export function stopOnSignals(stop: () => Promise<void>): () => void {
  const handler = (signal: NodeJS.Signals) => {
    const userHandlesIt = process.listeners(signal).some((listener) => !(ours in listener));
    const raiseAgain = () => process.listenerCount(signal) === 0 && process.kill(process.pid, signal);
    void stop().then(() => userHandlesIt || setTimeout(raiseAgain, lingerMs).unref());
  };
  Object.defineProperty(handler, ours, { value: true });
  // In front, to see a handler that the user added with `once`.
  for (const signal of signals) process.prependListener(signal, handler);
  return () => signals.forEach((signal) => process.off(signal, handler));
}
