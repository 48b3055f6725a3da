const { reporters } = require('mocha');

/** Mocha's list, then the skipped tests by name and one line of totals. Under CI a skip fails the run. */
module.exports = class Reporter extends reporters.Spec {
  #skipped = [];

  constructor(runner, options) {
    super(runner, options);
    runner.on('pending', (test) => this.#skipped.push(test.fullTitle()));
  }

  done(failures, finish) {
    for (const title of this.#skipped) console.log(`skipped: ${title}`);
    console.log(`${this.stats.passes} passed, ${failures} failed, ${this.#skipped.length} skipped`);
    finish(failures + (process.env.CI ? this.#skipped.length : 0));
  }
};
