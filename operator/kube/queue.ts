import { FairQueue } from "../fair/queue.ts";
import type { Clock } from "./clock.ts";
import { backoff } from "./pause.ts";

/** How a reconcile ends, when it does not throw: done, or to be repeated at a time. */
export type Reconciled = "done" | { againAt: number };

export type Reconcile = (key: string) => Promise<Reconciled>;

export interface QueueOptions {
  workers: number;
  reconcile: Reconcile;
  onError: (key: string, error: unknown) => void;
  signal: AbortSignal;
  clock: Clock;
}

export type NewQueue = (name: string, workers: number, reconcile: Reconcile) => WorkQueue;

/** To be repeated at a time, unless that is Infinity. */
export function at(time: number): Reconciled {
  return time === Infinity ? "done" : { againAt: time };
}

export function sooner(result: Reconciled, time: number): Reconciled {
  return at(result === "done" ? time : Math.min(result.againAt, time));
}

/**
 * Reconciles keys, never one twice at once, and retries those that throw. The namespaces that keys begin with take turns,
 * each in the order that its keys came, and each with at most half of the workers that the others leave.
 */
export class WorkQueue {
  private readonly waiting = new FairQueue<string>();
  private readonly busyFor = new Map<string, number>();
  private readonly active = new Map<string, Promise<void>>();
  private readonly changedMeanwhile = new Set<string>();
  private readonly timers = new Map<string, () => void>();
  private readonly failures = new Map<string, number>();

  constructor(private readonly options: QueueOptions) {
    options.signal.addEventListener("abort", () => this.timers.forEach((callOff) => callOff()), { once: true });
  }

  get depth(): number {
    return this.waiting.size;
  }

  get isIdle(): boolean {
    return this.waiting.size + this.active.size === 0;
  }

  isFailing(key: string): boolean {
    return this.failures.has(key);
  }

  add(key: string): void {
    if (this.active.has(key)) this.changedMeanwhile.add(key);
    else this.waiting.add(namespaceOf(key), key);
    // Whoever adds may be one of several listeners to a change; all should have seen it before a reconcile does.
    queueMicrotask(() => this.dispatch());
  }

  /** Resolves when the reconciles now under way have ended. */
  async drain(): Promise<void> {
    await Promise.all(this.active.values());
  }

  private dispatch(): void {
    while (!this.options.signal.aborted && this.active.size < this.options.workers) {
      const key = this.waiting.next(this.hasWorkersLeft);
      if (key === undefined) return;
      this.count(key, 1);
      this.timers.get(key)?.();
      this.timers.delete(key);
      // The reconcile starts a tick later, so that its key is active by then.
      this.active.set(key, Promise.resolve(key).then(this.work));
    }
  }

  private readonly hasWorkersLeft = (namespace: string): boolean => {
    const own = this.busyFor.get(namespace) ?? 0;
    return own < (this.options.workers - (this.active.size - own)) / 2;
  };

  private count(key: string, change: number): void {
    const busy = (this.busyFor.get(namespaceOf(key)) ?? 0) + change;
    if (busy === 0) this.busyFor.delete(namespaceOf(key));
    else this.busyFor.set(namespaceOf(key), busy);
  }

  private readonly work = async (key: string): Promise<void> => {
    try {
      const result = await this.options.reconcile(key);
      this.failures.delete(key);
      if (result !== "done") this.addAt(key, result.againAt);
    } catch (error) {
      const failures = (this.failures.get(key) ?? 0) + 1;
      this.failures.set(key, failures);
      if (!this.options.signal.aborted) this.options.onError(key, error);
      this.addAt(key, this.options.clock.now() + backoff(failures, 20, 10_000));
    }
    this.active.delete(key);
    this.count(key, -1);
    if (this.changedMeanwhile.delete(key)) this.waiting.add(namespaceOf(key), key);
    this.dispatch();
  };

  private addAt(key: string, time: number): void {
    if (!this.options.signal.aborted)
      this.timers.set(
        key,
        this.options.clock.at(time, () => this.add(key)),
      );
  }
}

function namespaceOf(key: string): string {
  return key.split("/", 1)[0] ?? "";
}
