import { LRUCache } from "lru-cache";

/** Spaces out requests over all runs, first come first served. */
export class RateBudget {
  private freeAt = -Infinity;

  /** After a quiet time, `burst` more units may go at once. */
  constructor(
    private readonly unitsPerSecond: number,
    private readonly burst = 0,
  ) {}

  /** Books a request, and returns the time at which it may be made. */
  book(now: number, units = 1): number {
    const at = Math.max(now - this.millisecondsFor(this.burst), this.freeAt);
    this.freeAt = at + this.millisecondsFor(units);
    return Math.max(now, at);
  }

  /** Books a request only if it may be made now. */
  take(now: number, units = 1): boolean {
    return now >= this.freeAt && this.book(now, units) === now;
  }

  private millisecondsFor(units: number): number {
    return (units * 1000) / this.unitsPerSecond;
  }
}

/** A budget for each namespace. Only the latest thousand are remembered. */
export function budgetsByNamespace(unitsPerSecond: number, burst?: number): (namespace: string) => RateBudget {
  const memoMethod = (): RateBudget => new RateBudget(unitsPerSecond, burst);
  const budgets = new LRUCache<string, RateBudget>({ max: 1000, memoMethod });
  return (namespace) => budgets.memo(namespace);
}
