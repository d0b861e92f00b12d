import { FairQueue } from "./queue.ts";

/** A part of a total, until it is released. */
export interface Hold {
  /** Changes the amount, if there is room for that at once. There always is for less. */
  resize(amount: number): boolean;
  release(): void;
}

interface Waiter {
  amount: number;
  admit: () => void;
}

/** What is larger than a share still gets its turn, and counts as this much of the total. */
const LARGEST = 3 / 4;

/**
 * A total, such as of memory, that owners share. Each may have half of what the others leave, so however many of them
 * are greedy, something is left for the next. Amounts up to `small` are not counted, and never wait.
 */
export class Shares {
  used = 0;
  private readonly byOwner = new Map<string, number>();
  private readonly waiters = new FairQueue<Waiter>();

  constructor(
    readonly total: number,
    private readonly small = 0,
  ) {}

  get waiting(): number {
    return this.waiters.size;
  }

  /** An empty hold, for what is measured as it grows. */
  hold(owner: string): Hold {
    return this.holdOf(owner, 0);
  }

  /** Waits for the owner's turn and for room. It rejects if the signal is aborted first. */
  async take(owner: string, wanted: number, signal?: AbortSignal): Promise<Hold> {
    signal?.throwIfAborted();
    if (wanted <= this.small) return this.hold(owner);
    const amount = Math.ceil(Math.min(wanted, this.total * LARGEST));
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.waiters.delete(owner, waiter);
        reject(new Error("it was called off while it waited for its turn"));
        this.admit();
      };
      const admit = (): void => {
        signal?.removeEventListener("abort", giveUp);
        resolve(this.holdOf(owner, amount));
      };
      const waiter = { amount, admit };
      signal?.addEventListener("abort", giveUp, { once: true });
      this.waiters.add(owner, waiter);
      this.admit();
    });
  }

  async during<T>(owner: string, amount: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const hold = await this.take(owner, amount, signal);
    try {
      return await work();
    } finally {
      hold.release();
    }
  }

  private holdOf(owner: string, first: number): Hold {
    let held = first;
    let isReleased = false;
    this.add(owner, first);
    const resize = (wanted: number): boolean => {
      const amount = wanted <= this.small ? 0 : Math.ceil(wanted);
      const growth = amount - held;
      if (growth === 0) return true;
      if (growth > 0 && (isReleased || !this.isWithinShare(owner, growth))) return false;
      held = amount;
      this.add(owner, growth);
      if (growth < 0) this.admit();
      return true;
    };
    return { resize, release: () => void ((isReleased = true), resize(0)) };
  }

  private admit(): void {
    const fits = (owner: string, { amount }: Waiter): boolean =>
      this.byOwner.has(owner) ? this.isWithinShare(owner, amount) : this.used + amount <= this.total;
    for (let waiter; (waiter = this.waiters.next(fits));) waiter.admit();
  }

  private isWithinShare(owner: string, growth: number): boolean {
    const own = this.byOwner.get(owner) ?? 0;
    return own + growth <= (this.total - (this.used - own)) / 2;
  }

  private add(owner: string, growth: number): void {
    const own = (this.byOwner.get(owner) ?? 0) + growth;
    this.used += growth;
    if (own === 0) this.byOwner.delete(owner);
    else this.byOwner.set(owner, own);
  }
}
