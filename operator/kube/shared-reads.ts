interface Read<T> {
  current: Promise<T>;
  /** What those who have asked since it began will share. */
  next?: Promise<T>;
}

/** Lets callers share a read, but only one that begins after they have asked, so none gets an older answer than its own. */
export class SharedReads<T> {
  private readonly reads = new Map<string, Read<T>>();

  get(key: string, read: () => Promise<T>): Promise<T> {
    const held = this.reads.get(key);
    const begin = (): Promise<T> => this.begin(key, read);
    return held ? (held.next ??= held.current.then(begin, begin)) : begin();
  }

  private begin(key: string, read: () => Promise<T>): Promise<T> {
    const entry: Read<T> = {
      current: read().finally(() => {
        if (!entry.next) this.reads.delete(key);
      }),
    };
    this.reads.set(key, entry);
    return entry.current;
  }
}
