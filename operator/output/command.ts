import { isUtf8 } from "node:buffer";
import { hasAt, isLetterOrDigit } from "./bytes.ts";
import { compact, JsonFault } from "./compact.ts";
import type { Operation } from "./document.ts";
import { type Leaf, leafOf, quote } from "./leaf.ts";
import { parsePath, type PathStep } from "./path.ts";

export interface Command {
  operation: Operation;
  path: readonly PathStep[];
  value: Leaf;
}

/** All that comes before the value, the space included. */
interface Head {
  operation: Operation;
  path: readonly PathStep[];
  bytes: Buffer;
}

const PREFIX = Buffer.from("airplane_output");
const NAMES = (["append", "set"] as const).map((operation) => ({ operation, name: Buffer.from(`_${operation}`) }));
const [SPACE, COLON] = [0x20, 0x3a];
const LEGACY_HEAD = /^airplane_output(?::(?:"([^"]*)"|'([^']*)'|([^ ]*)))? /;

const UNKNOWN = "expected airplane_output_set or airplane_output_append, an optional :PATH, a space and a JSON value";
const BAD_PATH = 'its path is malformed; write it like a.b[0]["any key"], with a space after it';

export function isCommand(line: Buffer): boolean {
  return hasAt(line, 0, PREFIX) && !isLetterOrDigit(line[PREFIX.length]);
}

/** Parses whole commands. It remembers the last head, since a long output repeats one many times. */
export class CommandParser {
  private last: Head | undefined;

  constructor(private readonly maxDepth: number) {}

  /** The command, or the reason why the line is not a valid one. */
  parse(line: Buffer): Command | string {
    if (!isUtf8(line)) return "it is not valid UTF-8; convert the text, for example with iconv";
    if (line[PREFIX.length] === SPACE || line[PREFIX.length] === COLON) return this.legacy(line.toString());
    const head = this.last && hasAt(line, 0, this.last.bytes) ? this.last : this.head(line);
    if (typeof head === "string") return head;
    this.last = head;
    const { operation, path } = head;
    const depthLeft = this.maxDepth - path.length - (operation === "append" ? 1 : 0);
    const value = depthLeft < 0 ? new JsonFault("depth", 0) : compact(line, head.bytes.length, depthLeft);
    return value instanceof JsonFault ? this.explain(value, line.length) : { operation, path, value };
  }

  private head(line: Buffer): Head | string {
    const known = NAMES.find(({ name }) => hasAt(line, PREFIX.length, name));
    const at = PREFIX.length + (known?.name.length ?? 0);
    if (known === undefined || (line[at] !== SPACE && line[at] !== COLON)) return UNKNOWN;
    const parsed = parsePath(line, line[at] === COLON ? at + 1 : at, this.maxDepth);
    if (parsed === undefined) return BAD_PATH;
    return { operation: known.operation, path: parsed.path, bytes: Buffer.from(line.subarray(0, parsed.end + 1)) };
  }

  private legacy(line: string): Command | string {
    const match = LEGACY_HEAD.exec(line);
    if (match === null) return "expected a space and a value after the name";
    const path = [quote((match[1] ?? match[2] ?? match[3] ?? "").trim() || "output")];
    const text = line.slice(match[0].length).trim();
    const value = compact(Buffer.from(text), 0, this.maxDepth - 2);
    if (!(value instanceof JsonFault)) return { operation: "legacy", path, value };
    if (value.kind === "depth") return this.explain(value, 0);
    const quoted = Buffer.from(JSON.stringify(text));
    return { operation: "legacy", path, value: leafOf(quoted, 0, quoted.length) };
  }

  private explain({ kind, at }: JsonFault, length: number): string {
    if (kind === "depth") return `it would nest the output more than ${this.maxDepth} levels deep`;
    if (kind === "range") return `the number at byte ${at + 1} is too large; write it as a string`;
    if (at >= length) return "its JSON value is missing or cut short; print the whole value on one line";
    return `its value is not valid JSON at byte ${at + 1}; strings and keys need double quotes`;
  }
}
