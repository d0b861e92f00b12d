// JSON that keeps its digits and key order. `JSON.parse` rounds past 2^53 and moves integer-like keys first.
// The web page uses this file too, so it needs nothing from Node.

export const MAX_DEPTH = 256;
/** What a list or an object counts as among values, since it takes about that much more memory. */
export const CONTAINER_VALUES = 4;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WHOLE_NUMBER = new RegExp(`^${NUMBER.source}$`);

/** Its message never quotes the text, which may hold a secret. */
export class JsonError extends Error {
  override readonly name = "JsonError";
}

export class TooManyValues extends JsonError {
  constructor(most: number) {
    super(`JSON has more than ${most} values (limits.jsonValues); pass large data as an upload`);
  }
}

export class ExactNumber {
  readonly text: string;

  constructor(text: string) {
    if (!WHOLE_NUMBER.test(text)) throw new JsonError("not a JSON number");
    this.text = text;
  }
}

export type Exact = null | boolean | string | ExactNumber | Exact[] | Map<string, Exact>;
export type Native = null | boolean | string | number | Native[] | { [key: string]: Native };

/** Parses one strict JSON text. A repeated key keeps its first place and its last value. */
export function parseExact(text: string, maxDepth: number = MAX_DEPTH, maxValues = Infinity): Exact {
  return new Parser(text, maxDepth, maxValues).document();
}

/** The exact text: compact, with the same key order and digits. */
export function stringifyExact(value: Exact): string {
  return write(value, false);
}

/** Compact text with sorted keys, for hashing and equality. Takes exact values, native ones, or a mix. */
export function canonicalJson(value: unknown): string {
  return write(fromNative(value, Infinity), true);
}

/** Converts as `JSON.stringify` would, but keeps bigints, Maps and exact values, and refuses NaN and Infinity. */
export function fromNative(value: unknown, maxDepth: number = MAX_DEPTH): Exact {
  const convert = (item: unknown, depth: number): Exact => {
    if (item === null || item === undefined) return null;
    if (typeof item === "string" || typeof item === "boolean" || item instanceof ExactNumber) return item;
    if (typeof item === "bigint" || (typeof item === "number" && Number.isFinite(item))) {
      return new ExactNumber(String(item));
    }
    if (typeof item === "number") throw new JsonError(`${item} has no JSON form`);
    if (typeof item !== "object") throw new JsonError(`a ${typeof item} has no JSON form`);
    if (item instanceof Date) return item.toJSON();
    if (depth >= maxDepth) throw tooDeep(maxDepth);
    if (Array.isArray(item)) return Array.from(item, (element) => convert(element, depth + 1));
    const members = new Map<string, Exact>();
    const entries: Iterable<[unknown, unknown]> = item instanceof Map ? item : Object.entries(item);
    for (const [key, member] of entries) if (member !== undefined) members.set(String(key), convert(member, depth + 1));
    return members;
  };
  return convert(value, 0);
}

/** What `JSON.parse` gives for the same text, rounding and key order included. */
export function toNative(value: Exact): Native {
  if (value instanceof ExactNumber) return Number(value.text);
  if (Array.isArray(value)) return value.map(toNative);
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, member]) => [key, toNative(member)]));
  return value;
}

function write(value: Exact, sorted: boolean): string {
  if (value instanceof ExactNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map((item) => write(item, sorted)).join(",")}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  const members = sorted ? [...value].sort(([a], [b]) => (a < b ? -1 : 1)) : [...value];
  return `{${members.map(([key, member]) => `${JSON.stringify(key)}:${write(member, sorted)}`).join(",")}}`;
}

function tooDeep(maxDepth: number): JsonError {
  return new JsonError(`JSON is nested more than ${maxDepth} levels deep`);
}

// eslint-disable-next-line no-control-regex -- JSON forbids them in strings
const PLAIN_RUN = /[^"\\\u0000-\u001f]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;
const WORDS = [
  ["null", null],
  ["true", true],
  ["false", false],
] as const;

class Parser {
  private at = 0;
  private values = 0;

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
    private readonly maxValues: number,
  ) {}

  document(): Exact {
    const value = this.value(0);
    if (this.next() !== undefined) throw this.expected("nothing after the value");
    return value;
  }

  private value(depth: number): Exact {
    const first = this.next();
    const isContainer = first === "[" || first === "{";
    if ((this.values += isContainer ? CONTAINER_VALUES : 1) > this.maxValues) throw new TooManyValues(this.maxValues);
    if (first === '"') return this.string();
    if (isContainer) {
      if (depth >= this.maxDepth) throw tooDeep(this.maxDepth);
      this.at++;
      return first === "[" ? this.array(depth + 1) : this.object(depth + 1);
    }
    const start = this.at;
    if (this.match(NUMBER)) return new ExactNumber(this.text.slice(start, this.at));
    for (const [word, value] of WORDS) if (this.take(word)) return value;
    throw this.expected("a value");
  }

  private array(depth: number): Exact[] {
    const items: Exact[] = [];
    if (this.take("]")) return items;
    do items.push(this.value(depth));
    while (this.take(","));
    if (!this.take("]")) throw this.expected("a comma or ]");
    return items;
  }

  private object(depth: number): Map<string, Exact> {
    const members = new Map<string, Exact>();
    if (this.take("}")) return members;
    do {
      if (this.next() !== '"') throw this.expected("a key in double quotes");
      const key = this.string();
      if (!this.take(":")) throw this.expected("a colon");
      members.set(key, this.value(depth));
    } while (this.take(","));
    if (!this.take("}")) throw this.expected("a comma or }");
    return members;
  }

  private string(): string {
    const start = this.at++;
    let escaped = false;
    while (this.match(PLAIN_RUN) && this.text[this.at] === "\\") {
      if (!this.match(ESCAPE)) throw this.expected("a valid escape");
      escaped = true;
    }
    if (this.text[this.at] !== '"') throw this.expected("a closing quote or an escaped control character");
    this.at++;
    return escaped ? String(JSON.parse(this.text.slice(start, this.at))) : this.text.slice(start + 1, this.at - 1);
  }

  /** Skips white space and shows the character after it. */
  private next(): string | undefined {
    let char = this.text[this.at];
    while (char === " " || char === "\n" || char === "\r" || char === "\t") char = this.text[++this.at];
    return char;
  }

  private take(token: string): boolean {
    this.next();
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private expected(what: string): JsonError {
    const where = this.at < this.text.length ? `at character ${this.at + 1}` : "where the text ends";
    return new JsonError(`invalid JSON: expected ${what} ${where}`);
  }
}
