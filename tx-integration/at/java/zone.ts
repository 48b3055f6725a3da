const dayMs = 86_400_000;

/** The clocks of a time zone. A clock's reading is counted in milliseconds, as if it were UTC. */
export class Zone {
  readonly #format: Intl.DateTimeFormat;

  /** @throws RangeError if there is no such zone. */
  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  readingAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+−-])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(instant)) ?? [];
    const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
    return sign === '+' ? instant + offset : instant - offset;
  }

  /** Of a reading that comes twice, the later, as in Java's Calendar. Throws for one that the clocks skip. */
  instantOf(reading: number): number {
    for (const near of [reading + dayMs, reading - dayMs]) {
      const instant = reading - (this.readingAt(near) - near);
      if (this.readingAt(instant) === reading) return instant;
    }
    throw new Error("the clocks of Java's time zone skip that time");
  }
}
