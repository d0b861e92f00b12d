import { once } from "node:events";
import { after, type Clock, systemClock } from "./clock.ts";

/** Waits, but no longer than until the signal is aborted. */
export async function pause(milliseconds: number, signal?: AbortSignal, clock: Clock = systemClock): Promise<void> {
  const deadline = new Deadline(signal, milliseconds, clock);
  if (!deadline.signal.aborted) await once(deadline.signal, "abort");
}

/** Doubles with each failure, up to a cap, and varies so that callers who failed together do not return together. */
export function backoff(failures: number, firstMs: number, mostMs: number): number {
  return Math.min(mostMs, firstMs * 2 ** Math.max(0, failures - 1)) * (0.75 + Math.random() / 4);
}

/** Aborts when its parent does, or when `renew` has not been called in time. Call `end` when done with it. */
export class Deadline {
  private readonly controller = new AbortController();
  private cancelTimer: (() => void) | undefined;
  private hasEnded = false;
  private timedOut = false;
  private isExcused = false;
  readonly signal = this.controller.signal;

  // AbortSignal.any would do, but on Node 20 it leaks for as long as the parent lives.
  constructor(
    private readonly parent: AbortSignal | undefined,
    private readonly milliseconds?: number,
    private readonly clock: Clock = systemClock,
  ) {
    this.renew();
    parent?.addEventListener("abort", this.abort);
    if (parent?.aborted) this.abort();
  }

  readonly abort = (): void => {
    this.end();
    this.controller.abort();
  };

  renew(): void {
    const { milliseconds, clock } = this;
    if (milliseconds === undefined || this.hasEnded) return;
    this.cancelTimer?.();
    this.cancelTimer = after(clock, milliseconds, () => this.timeOut());
  }

  /** Waits for something that is no fault of whoever the deadline is for. */
  async excuse<T>(waiting: Promise<T>): Promise<T> {
    this.isExcused = true;
    try {
      return await waiting;
    } finally {
      this.isExcused = false;
      this.renew();
    }
  }

  end(): void {
    this.hasEnded = true;
    this.cancelTimer?.();
    this.parent?.removeEventListener("abort", this.abort);
  }

  /** The error to throw for a failed request. One that ran out of time would say only that it was aborted. */
  explain(error: unknown, ifTimedOut: string): unknown {
    return this.timedOut ? new Error(ifTimedOut, { cause: error }) : error;
  }

  private timeOut(): void {
    if (this.isExcused) return;
    this.timedOut = true;
    this.abort();
  }
}
