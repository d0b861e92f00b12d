import { setTimeout as sleep } from "node:timers/promises";

/** Waits, but no longer than until the signal is aborted. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await sleep(Math.max(0, milliseconds), undefined, { signal }).catch(() => undefined);
}

/** Doubles with each failure, up to a cap, and varies so that callers who failed together do not return together. */
export function backoff(failures: number, firstMs: number, mostMs: number): number {
  return Math.min(mostMs, firstMs * 2 ** Math.max(0, failures - 1)) * (0.75 + Math.random() / 4);
}

/** Aborts when its parent does, or when `renew` has not been called in time. Call `end` when done with it. */
export class Deadline {
  private readonly controller = new AbortController();
  private readonly timer: NodeJS.Timeout | undefined;
  private timedOut = false;
  private isExcused = false;
  readonly signal = this.controller.signal;

  // AbortSignal.any would do, but on Node 20 it leaks for as long as the parent lives.
  constructor(
    private readonly parent: AbortSignal | undefined,
    milliseconds?: number,
  ) {
    if (milliseconds !== undefined) this.timer = setTimeout(() => this.timeOut(), milliseconds);
    parent?.addEventListener("abort", this.abort);
    if (parent?.aborted) this.abort();
  }

  readonly abort = (): void => {
    this.end();
    this.controller.abort();
  };

  renew(): void {
    this.timer?.refresh();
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
    clearTimeout(this.timer);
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
