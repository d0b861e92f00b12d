import { eventuallyPasses } from "../eventually.ts";
import type { Call, Fault, Match } from "./faults.ts";

/** A fault that lies in wait for matching requests. */
export class Injection {
  /** The requests that it has struck so far. */
  readonly struck: Call[] = [];
  /** Settles when it is removed. */
  readonly removed: Promise<void>;
  private release: () => void = () => undefined;
  private claimed = 0;

  constructor(
    private readonly match: Match,
    private readonly fault: Fault | ((index: number) => Fault | undefined),
    private times: number,
  ) {
    this.removed = new Promise((resolve) => (this.release = resolve));
  }

  /** The fault for this request, if it is to have one. */
  claim(call: Call): Fault | undefined {
    if (this.claimed >= this.times || !this.match(call)) return undefined;
    const index = this.claimed++;
    return typeof this.fault === "function" ? this.fault(index) : this.fault;
  }

  /** A request that ended before the fault could strike it does not count. */
  settle(call: Call): void {
    if (!this.struck.includes(call)) this.claimed--;
  }

  /** Waits until it has struck this many times. */
  async strikes(count = 1): Promise<void> {
    await eventuallyPasses(
      () => {
        if (this.struck.length < count) throw new Error(`The fault struck ${this.struck.length} times, not ${count}.`);
      },
      { interval: 20 },
    );
  }

  /** Spares later requests, and lets go of those it holds. */
  remove(): void {
    this.times = 0;
    this.release();
  }
}
