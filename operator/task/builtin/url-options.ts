/** The options in a database's URL. Drivers spell each in their own way, so case, `_` and `-` do not count. */
export class UrlOptions {
  private readonly unread = new Map<string, { name: string; value: string }>();

  constructor(query: URLSearchParams) {
    for (const [name, value] of query) this.unread.set(name.toLowerCase().replace(/[-_]/g, ""), { name, value });
  }

  /** The value of the first of these that is given. All then count as read. */
  take(...keys: string[]): string | undefined {
    const value = keys.map((key) => this.unread.get(key)?.value).find((one) => one !== undefined);
    for (const key of keys) this.unread.delete(key);
    return value;
  }

  /** The same for one option, which stays unread if its value is not one that we can honour. */
  takeIf(key: string, known: RegExp): string | undefined {
    return known.test(this.unread.get(key)?.value ?? "") ? this.take(key) : undefined;
  }

  /** The names of those not read, as they were written. */
  rest(): string[] {
    return Array.from(this.unread.values(), ({ name }) => name);
  }
}
