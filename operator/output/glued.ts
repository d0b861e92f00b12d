// A command counts only at the start of a line, so one that follows text with no newline is lost. This finds those
// among the lines of text, where the same words also stand in `set -x` traces and in prose.
import { hasAt } from "./bytes.ts";
import type { Chunks } from "./chunks.ts";
import { CommandParser } from "./command.ts";

const STEM = Buffer.from("airplane_");
const WORDS = ["output", "chunk"].map((word) => Buffer.from(word));

/** Bounds on the work for one line, and on what is remembered. */
const MAX_WORDS = 16;
const CONTEXT_BYTES = 512;
const MAX_DOUBTS = 10_000;
const SEEN_BITS = 2 ** 16;

/** A launcher's records quote the task, as in the state of a line that is still being printed. */
const LAUNCHERS_OWN = /^airstrip_(?:unfinished|closed) /;
/** A shell's trace under the default PS4, of any depth. */
const TRACE = /^\++ /;
const TRACED_PRINTER = /^\++ (?:\w+ )?(?:\S*\/)?(?:echo|printf) /;
/** Under any PS4, or itself glued to text: the command is what an echo is about to print. */
const PRINTER = /(?:^|[\s+>:;|&(\])])(?:echo|printf)(?: -\w*| '?(?:\\n)?%\S*)* +\$?['"]?(?:\\n)?$/;
const ASSIGNMENT = /(?:^|\s)['"]?\w+\+?=$/;
const OPENING_QUOTE = /(?:^|[\s=(:[,$])['"`]$/;
/** What a word of prose, a path or a name may follow. */
const BOUNDARY = /(?:[ \t_/=([<*$`-]|\\n)$/;

/** Where `airplane_output` or `airplane_chunk` next stands, or -1. */
export function findCommandWord(bytes: Buffer, from: number): number {
  for (let at = bytes.indexOf(STEM, from); at !== -1; at = bytes.indexOf(STEM, at + STEM.length)) {
    if (WORDS.some((word) => hasAt(bytes, at + STEM.length, word))) return at;
  }
  return -1;
}

export class GluedCommands {
  private readonly parser: CommandParser;
  /** Lines that are a trace if the command in them is printed too, which may be earlier or later, since streams race. */
  private doubts: { line: number; bit: number }[] = [];
  /** A bit for each protocol line. Sharing one can excuse a doubtful line, but never accuse it. */
  private seen: Uint8Array | undefined;

  constructor(
    maxDepth: number,
    private readonly chunks: Pick<Chunks, "isOpen">,
    private readonly onLost: (line: number) => void,
  ) {
    this.parser = new CommandParser(maxDepth);
  }

  protocol(line: Buffer): void {
    const bit = bitOf(line);
    this.seen ??= new Uint8Array(SEEN_BITS / 8);
    this.seen[bit >> 3] = (this.seen[bit >> 3] ?? 0) | (1 << (bit & 7));
  }

  /** `cut` says that the end of the line is missing. */
  text(line: Buffer, cut: boolean, number: number): void {
    if (line.length <= STEM.length + 6) return;
    let at = findCommandWord(line, 1);
    if (at === -1) return;
    const start = line.toString("latin1", 0, CONTEXT_BYTES);
    if (LAUNCHERS_OWN.test(start) || TRACED_PRINTER.test(start)) return;
    const traced = TRACE.test(start);
    for (let count = 0; at !== -1 && count < MAX_WORDS; count++, at = findCommandWord(line, at + 1)) {
      const before = line.toString("latin1", Math.max(0, at - CONTEXT_BYTES), at);
      if (PRINTER.test(before)) return;
      const rest = line.subarray(at);
      if (!this.isCommand(rest, before, { cut, traced })) continue;
      if (ASSIGNMENT.test(before) && traced) return;
      const doubtful = ASSIGNMENT.test(before) || (traced && before.endsWith(" "));
      return doubtful ? this.doubt(number, bitOf(rest)) : this.onLost(number);
    }
  }

  end(): void {
    this.settle(0);
  }

  /** Whether the text reads as a command rather than as a mention of one. */
  private isCommand(rest: Buffer, before: string, { cut, traced }: { cut: boolean; traced: boolean }): boolean {
    const head = rest.toString("latin1", 0, CONTEXT_BYTES);
    const quoted = OPENING_QUOTE.test(before);
    // Nobody writes so on purpose, so even a malformed command counts.
    const touching = !quoted && !traced && !BOUNDARY.test(before);

    const [, key, payload] = /^airplane_chunk:(\S*) (.*)/s.exec(head) ?? [];
    if (key !== undefined) {
      const belongs = payload?.startsWith("airplane_output") || this.chunks.isOpen(Buffer.from(key, "latin1"));
      return touching || (!quoted && belongs);
    }
    const [, older] = /^airplane_output(?::[^ ]+)? (.+)/s.exec(head) ?? [];
    if (older !== undefined) return touching || (!quoted && (head[15] === ":" || this.parses(`_set ${older}`)));

    if (!/^airplane_output_(set|append)[: ]/.test(head)) return false;
    if (cut) return !quoted;
    // After a bare CR, the line may go on with another.
    const end = rest.indexOf(0x0d);
    return touching || typeof this.parser.parse(end === -1 ? rest : rest.subarray(0, end)) !== "string";
  }

  private parses(ending: string): boolean {
    return typeof this.parser.parse(Buffer.from(`airplane_output${ending}`, "latin1")) !== "string";
  }

  private doubt(line: number, bit: number): void {
    if (!this.wasSeen(bit) && this.doubts.push({ line, bit }) >= MAX_DOUBTS) this.settle(MAX_DOUBTS / 2);
  }

  /** Gives up on the oldest doubts until `keep` are left. */
  private settle(keep: number): void {
    this.doubts = this.doubts.filter(({ bit }) => !this.wasSeen(bit));
    for (const { line } of this.doubts.splice(0, Math.max(0, this.doubts.length - keep))) this.onLost(line);
  }

  private wasSeen(bit: number): boolean {
    return ((this.seen?.[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
  }
}

/** A hash of the length and the last bytes, which costs the same for any line. */
function bitOf(line: Buffer): number {
  let hash = line.length;
  for (let at = Math.max(0, line.length - 24); at < line.length; at++)
    hash = Math.imul(hash ^ (line[at] ?? 0), 0x01000193);
  return (hash ^ (hash >>> 16)) & (SEEN_BITS - 1);
}
