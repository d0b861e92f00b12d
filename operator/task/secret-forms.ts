// The spellings in which a secret turns up in a log or a message, though the task never meant to print it.
import { type Exact, ExactNumber, JsonError, parseExact } from "../json/exact.ts";

/** Masking anything shorter, such as a secret's length, would garble a log and hide nothing. */
export const LEAST_DERIVED_LENGTH = 4;
/** A longer text is a file, and is masked by its lines. */
const MOST_ESCAPED_LENGTH = 8192;
const MOST_JSON_VALUES = 50_000;
const MOST_JSON_DEPTH = 64;

const NAMED: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\" };
const NAMED_IN_BASH: Record<string, string> = {
  ...NAMED,
  ...{ "'": "\\'", "\x07": "\\a", "\b": "\\b", "\v": "\\v", "\f": "\\f", "\x1b": "\\E" },
};

const hex = (char: string, digits: number): string => (char.codePointAt(0) ?? 0).toString(16).padStart(digits, "0");
const bytesAs = (char: string, spell: (byte: number) => string): string =>
  Array.from(new TextEncoder().encode(char), spell).join("");
const octal = (char: string): string => bytesAs(char, (byte) => `\\${byte.toString(8).padStart(3, "0")}`);
const percent = (char: string): string =>
  bytesAs(char, (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`);
const json = (text: string): string => JSON.stringify(text).slice(1, -1);

function python(char: string): string {
  const code = char.codePointAt(0) ?? 0;
  return (
    NAMED[char] ?? (code < 0x100 ? `\\x${hex(char, 2)}` : code < 0x10000 ? `\\u${hex(char, 4)}` : `\\U${hex(char, 8)}`)
  );
}

/** A quote is escaped or not by what else the string holds, which may be more than the secret. */
const eitherQuote = (text: string): string[] => [text, text.replaceAll("'", "\\'")];

const ESCAPES: ((text: string) => string | string[])[] = [
  // JSON as Python and Go write it, and JSON inside JSON.
  (text) => json(text).replace(/[^ -~]/g, (char) => `\\u${hex(char, 4)}`),
  (text) => json(text).replace(/[<>&]/g, (char) => `\\u${hex(char, 4)}`),
  (text) => json(json(text)),
  // Python's repr of a string and of bytes.
  (text) => eitherQuote(text.replace(/\\|(?! )[\p{C}\p{Z}]/gu, python)),
  (text) =>
    eitherQuote(
      text.replace(/\\|[^ -~]/gu, (char) => NAMED[char] ?? percent(char).replaceAll("%", "\\x").toLowerCase()),
    ),
  // Node's console.log of an object.
  (text) =>
    eitherQuote(
      text.replace(/\\|\p{Cc}/gu, (char) =>
        /[\\\b\t\n\f\r]/.test(char) ? json(char) : `\\x${hex(char, 2).toUpperCase()}`,
      ),
    ),
  // `set -x` in bash and BusyBox. Bash has a second kind of quotes for what its locale cannot print.
  (text) => [text.replaceAll("'", "'\\''"), text.replace(/'+/g, `'"$&"'`)],
  (text) =>
    [/[\\'\p{Cc}]/gu, /[\\']|[^ -~]/gu].map((chars) =>
      text.replace(chars, (char) => NAMED_IN_BASH[char] ?? octal(char)),
    ),
  // Bash's `printf %q` and `declare -p`.
  (text) => [text.replace(/[ !"$&'()*,;<>?[\\\]^`{|}]/g, "\\$&"), text.replace(/["$\\`]/g, "\\$&")],
  // In a URL, as JavaScript and Python write it, and in a form.
  (text) =>
    [/[^\w.~!'()*-]/gu, /[^\w.~/-]/gu, /[^\w.~-]/gu, /[^\w.*-]/gu]
      .map((chars) => text.replace(chars, percent))
      .flatMap((form) => [form, form.replaceAll("%20", "+")]),
];

/** The secrets, the members of those that are JSON, and each as common tools escape it. The likeliest come first. */
export function formsOf(secrets: readonly string[]): string[] {
  const plain = [...new Set([...secrets, ...secrets.flatMap(membersOf)])];
  const short = plain.filter(({ length }) => length <= MOST_ESCAPED_LENGTH);
  return [...new Set([...plain, ...plain.map(json), ...ESCAPES.flatMap((escape) => short.flatMap(escape))])].filter(
    Boolean,
  );
}

function membersOf(secret: string): string[] {
  if (!/^\s*[[{"]/.test(secret)) return [];
  try {
    return textsIn(parseExact(secret, MOST_JSON_DEPTH, MOST_JSON_VALUES)).filter(
      (text) => text.trim().length >= LEAST_DERIVED_LENGTH,
    );
  } catch (error) {
    if (error instanceof JsonError) return [];
    throw error;
  }
}

/** The strings and numbers in a value, without the keys. */
export function textsIn(value: Exact): string[] {
  if (typeof value === "string") return [value];
  if (value instanceof ExactNumber) return [value.text];
  return typeof value === "object" && value !== null ? [...value.values()].flatMap(textsIn) : [];
}
