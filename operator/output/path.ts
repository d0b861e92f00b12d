import { isUtf8 } from "node:buffer";
import { isDigit, isLetterOrDigit } from "./bytes.ts";
import { quote } from "./leaf.ts";

/** An array index, or a key as its exact text (see `quote`). */
export type PathStep = number | string;

const [SPACE, QUOTE, DOT, OPEN, BACKSLASH, CLOSE, UNDERSCORE] = Buffer.from(' ".[\\]_');

/** Reads a path up to the space after it. Gives up, with what it has, once there are more than `maxSteps`. */
export function parsePath(
  line: Buffer,
  start: number,
  maxSteps: number,
): { path: PathStep[]; end: number } | undefined {
  const path: PathStep[] = [];
  let at = start;
  while (line[at] !== SPACE && path.length <= maxSteps) {
    const next = line[at] === OPEN ? bracketed(line, at + 1) : word(line, at, at === start);
    if (next === undefined) return undefined;
    path.push(next.step);
    at = next.end;
  }
  return { path, end: at };
}

function word(line: Buffer, at: number, first: boolean): { step: PathStep; end: number } | undefined {
  if (!first && line[at] !== DOT) return undefined;
  const start = first ? at : at + 1;
  let end = start;
  while (isLetterOrDigit(line[end]) || line[end] === UNDERSCORE) end++;
  return end > start ? { step: JSON.stringify(line.toString("latin1", start, end)), end } : undefined;
}

function bracketed(line: Buffer, start: number): { step: PathStep; end: number } | undefined {
  let end = start;
  if (line[start] !== QUOTE) {
    while (isDigit(line[end])) end++;
    if (end === start || line[end] !== CLOSE) return undefined;
    return { step: Number(line.toString("latin1", start, end)), end: end + 1 };
  }
  while (++end < line.length && line[end] !== QUOTE) if (line[end] === BACKSLASH) end++;
  const key = line[end + 1] === CLOSE ? unescapeKey(line.toString("utf8", start + 1, end)) : undefined;
  return key === undefined ? undefined : { step: quote(key), end: end + 2 };
}

// Go's escapes and JSON's. `\x` and octal ones are bytes, and several in a row may make one character.
const ESCAPE = /((?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+)|\\(u[\da-fA-F]{4}|U[\da-fA-F]{8})|\\(.)/gs;
const SIMPLE = new Map(Array.from('abfnrtv\\"/', (letter, index) => [letter, '\x07\b\f\n\r\t\v\\"/'[index]]));

function unescapeKey(text: string): string | undefined {
  let valid = true;
  const key = text.replace(ESCAPE, (_, bytes?: string, point?: string, letter?: string) => {
    const value = bytes ? fromBytes(bytes) : point ? fromPoint(point) : SIMPLE.get(letter ?? "");
    valid &&= value !== undefined;
    return value ?? "";
  });
  return valid ? key : undefined;
}

function fromBytes(escapes: string): string | undefined {
  const codes = escapes.slice(1).split("\\");
  const bytes = Buffer.from(codes.map((code) => Number(code.startsWith("x") ? `0${code}` : `0o${code}`)));
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

function fromPoint(escape: string): string | undefined {
  const point = parseInt(escape.slice(1), 16);
  return point <= 0x10ffff ? String.fromCodePoint(point) : undefined;
}
