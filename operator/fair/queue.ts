/** A queue for each owner, such as a namespace. Owners take turns, so a long queue delays only its own. */
export class FairQueue<T> {
  /** In the order of their turns. */
  private readonly queues = new Map<string, Set<T>>();

  get size(): number {
    return [...this.queues.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** An item that is waiting already keeps its place. */
  add(owner: string, item: T): void {
    this.queues.set(owner, (this.queues.get(owner) ?? new Set<T>()).add(item));
  }

  delete(owner: string, item: T): void {
    const queue = this.queues.get(owner);
    if (queue?.delete(item) && queue.size === 0) this.queues.delete(owner);
  }

  /** How many items belong to owners that pass the test. */
  count(test: (owner: string) => boolean): number {
    return [...this.queues].reduce((sum, [owner, { size }]) => sum + (test(owner) ? size : 0), 0);
  }

  /** Takes the first item of the first owner that may go, and sends that owner to the back. */
  next(mayGo: (owner: string, item: T) => boolean = () => true): T | undefined {
    for (const [owner, queue] of this.queues) {
      const [item] = queue;
      if (item === undefined || !mayGo(owner, item)) continue;
      queue.delete(item);
      this.queues.delete(owner);
      if (queue.size > 0) this.queues.set(owner, queue);
      return item;
    }
    return undefined;
  }
}
