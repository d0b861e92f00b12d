// JSON to and from the task's function, with no silent loss.

/** Long enough that no text has it by chance. Loading node:crypto would cost each run some milliseconds. */
const MARK = `bigint${Math.random()}${Math.random()}:`.replaceAll(".", "");
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** An integer that a number would change becomes a bigint. */
export function fromJson(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  const marked = text.replace(STRING_OR_NUMBER, (token) => (needsBigint(token) ? `"${MARK}${token}"` : token));
  if (marked !== text) letJsonPrintBigints();
  return JSON.parse(marked, (_, item: unknown) =>
    typeof item === "string" && item.startsWith(MARK) ? BigInt(item.slice(MARK.length)) : item,
  );
}

function needsBigint(token: string): boolean {
  if (!/^-?\d{16,}$/.test(token)) return false;
  return String(Number(token)) !== token || BigInt(Number(token)) !== BigInt(token);
}

/** The task may hand the value on to the SDK, whose JSON.stringify would throw. Node has rawJSON from version 21. */
function letJsonPrintBigints(): void {
  const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };
  if (!rawJSON || "toJSON" in BigInt.prototype) return;
  function value(this: bigint): unknown {
    return rawJSON?.(String(this));
  }
  Object.defineProperty(BigInt.prototype, "toJSON", { value, writable: true, configurable: true });
}

/** `JSON.stringify`, but a bigint keeps its digits, and what would become `{}` gets a form or an error. */
export function toJson(value: unknown): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
    if (typeof item === "bigint") return `${MARK}${item}`;
    if (typeof item !== "object" || item === null || Array.isArray(item)) return item;
    const isRawBigint = Object.getPrototypeOf(item) === null && typeof this[key] === "bigint";
    return isRawBigint ? item : plain(item);
  }) as string | undefined;
  if (text === undefined) throw new TypeError(`the task returned a ${typeof value}, which has no JSON form`);
  return text.replace(new RegExp(`"${MARK}(-?\\d+)"`, "g"), "$1");
}

function plain(item: object): unknown {
  if (item instanceof Error) return item.message || item.name;
  const type = Object.prototype.toString.call(item).slice("[object ".length, -1);
  if (["Object", "Module", "String", "Number", "Boolean"].includes(type)) return item;
  if (item instanceof RegExp) return String(item);
  if (["Map", "Headers", "URLSearchParams"].includes(type)) return fromEntries([...(item as Map<unknown, unknown>)]);
  if (Symbol.iterator in item) return [...(item as Iterable<unknown>)];
  if (type !== "Promise" && Object.keys(item).length > 0) return item;
  const remedy = type === "Promise" ? "await it" : "return its content";
  throw new TypeError(`the task returned a ${type}, which has no JSON form; ${remedy}`);
}

/** Entries stay a list of pairs where an object could not tell their keys apart. */
function fromEntries(entries: [unknown, unknown][]): unknown {
  const named = entries.map(([key, member]) => [key instanceof Date ? key.toJSON() : key, member] as const);
  if (named.some(([key]) => typeof key === "object" && key !== null)) return entries;
  const object = Object.fromEntries(named.map(([key, member]) => [String(key), member]));
  return Object.keys(object).length === entries.length ? object : entries;
}
