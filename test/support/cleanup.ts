/**
 * Call in a `describe`. Returns `own`, which takes something to stop or close, or a function, and gives it back.
 * All of them are ended in reverse order after each test, or with `after` as the hook, after the suite.
 */
export function cleanup(hook: typeof afterEach = afterEach) {
  const owned: any[] = [];
  hook(async () => {
    const failures = [];
    for (const thing of owned.splice(0).reverse()) {
      try {
        await (typeof thing === 'function' ? thing() : (thing.stop ?? thing.close ?? thing.end).call(thing));
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  });
  return <T>(thing: T): T => {
    owned.push(thing);
    return thing;
  };
}
