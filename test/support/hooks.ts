import { stopEverything } from './processes.js';

/** Stops the servers that the tests shared, then fails the run if anything still keeps the process alive. */
export async function mochaGlobalTeardown() {
  await stopEverything();
  setTimeout(() => {
    console.error('The tests left something open:', process.getActiveResourcesInfo());
    process.exit(1);
  }, 20_000).unref();
}
