import { LRUCache } from "lru-cache";
import { sizeOf } from "../../json/size.ts";

const MOST_BYTES = 8 * 2 ** 20;
const ENTRY_BYTES = 200;

/** Remembers answers for a while, and lets callers who ask together share one. A failure is not remembered. */
export class Memo<T> {
  // With `max`, room for every entry would be taken at once.
  private readonly answers = new LRUCache<string, Promise<T>>({ maxSize: MOST_BYTES });

  constructor(private readonly millisecondsFor: (answer: T) => number) {}

  get(key: string, ask: () => Promise<T>): Promise<T> {
    const known = this.answers.get(key);
    if (known) return known;
    const answer = ask();
    this.answers.set(key, answer, { size: ENTRY_BYTES + key.length });
    answer.then(
      // To the cache, 0 means for ever.
      (value) => {
        const size = ENTRY_BYTES + key.length + sizeOf(value).bytes;
        this.answers.delete(key);
        this.answers.set(key, answer, { size, ttl: this.millisecondsFor(value) || 1 });
      },
      () => this.answers.delete(key),
    );
    return answer;
  }
}
