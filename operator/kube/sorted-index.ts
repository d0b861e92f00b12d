import type { Cache } from "./cache.ts";
import type { Stored } from "./resources.ts";

/** An index whose groups are kept in order, so that the first or the last of 10,000 is found at once. */
export class SortedIndex<T extends Stored> {
  private readonly groups = new Map<string, T[]>();

  constructor(
    cache: Cache<T>,
    keysOf: (object: T) => string[],
    private readonly compare: (a: T, b: T) => number,
    signal?: AbortSignal,
  ) {
    cache.listen((now, before) => {
      if (before) for (const key of keysOf(before)) this.remove(key, before);
      if (now) for (const key of keysOf(now)) this.add(key, now);
    }, signal);
  }

  get(key: string): readonly T[] {
    return this.groups.get(key) ?? [];
  }

  /** The first object of each group. */
  firsts(): T[] {
    return [...this.groups.values()].flatMap((group) => group.slice(0, 1));
  }

  private add(key: string, object: T): void {
    const group = this.groups.get(key);
    if (group) group.splice(this.placeAfter(group, object), 0, object);
    else this.groups.set(key, [object]);
  }

  private remove(key: string, object: T): void {
    const group = this.groups.get(key) ?? [];
    const at = group.lastIndexOf(object, this.placeAfter(group, object));
    if (at >= 0) group.splice(at, 1);
    if (group.length === 0) this.groups.delete(key);
  }

  private placeAfter(group: readonly T[], object: T): number {
    let [low, high] = [0, group.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.compare(group[middle] ?? object, object) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
