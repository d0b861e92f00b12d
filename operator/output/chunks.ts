import { createHash } from "node:crypto";
import { Bytes, hasAt, isLetterOrDigit } from "./bytes.ts";

const PREFIX = Buffer.from("airplane_chunk");
const PART = Buffer.from("airplane_chunk:");
const END = Buffer.from("airplane_chunk_end:");

const MAX_OPEN_KEYS = 10_000;
/** All open keys together may hold this many commands of the greatest size. */
const MAX_OPEN_COMMANDS = 8;

/** A command whose end line has not come. */
export interface Chunked {
  /** Where it began. */
  readonly line: number;
  size: number;
  /** Absent once it is past the limit, or was given up to make room. */
  data: Bytes | undefined;
}

export function isChunk(line: Buffer): boolean {
  return hasAt(line, 0, PREFIX) && !isLetterOrDigit(line[PREFIX.length]);
}

/** Joins chunks by key, in bounded memory. When it is full the oldest give way, as the likeliest to be abandoned. */
export class Chunks {
  private readonly open = new Map<string, Chunked>();
  private readonly maxHeld: number;
  held = 0;

  constructor(
    private readonly maxCommandBytes: number,
    private readonly onUnfinished: (chunked: Chunked) => void,
  ) {
    this.maxHeld = MAX_OPEN_COMMANDS * Math.max(maxCommandBytes, 2 ** 20);
  }

  get count(): number {
    return this.open.size;
  }

  isOpen(key: Buffer): boolean {
    return this.open.has(keyOf(key));
  }

  /** Takes a chunk line, and returns the command that it ends, if any. */
  take(line: Buffer, fullLength: number, number: number): Chunked | "malformed" | undefined {
    const isPart = hasAt(line, 0, PART);
    if (!isPart && !hasAt(line, 0, END)) return "malformed";
    const start = (isPart ? PART : END).length;
    const space = line.indexOf(0x20, start);
    const key = keyOf(line.subarray(start, space === -1 ? line.length : space));
    if (!isPart) return this.remove(key);
    const payload = line.subarray(space === -1 ? line.length : space + 1);
    this.add(this.open.get(key) ?? this.begin(key, number), payload, fullLength - line.length);
    return undefined;
  }

  /** Gives up the oldest commands until `keep` are left. */
  abandon(keep: number): void {
    for (const [key, chunked] of this.open) {
      if (this.open.size <= keep) return;
      this.remove(key);
      this.onUnfinished(chunked);
    }
  }

  private begin(key: string, line: number): Chunked {
    if (this.open.size >= MAX_OPEN_KEYS) this.abandon(MAX_OPEN_KEYS / 2);
    const chunked = { line, size: 0, data: new Bytes() };
    this.open.set(key, chunked);
    return chunked;
  }

  private add(chunked: Chunked, payload: Buffer, missing: number): void {
    chunked.size += payload.length + missing;
    if (missing > 0 || chunked.size > this.maxCommandBytes) this.release(chunked);
    if (chunked.data === undefined) return;
    chunked.data.add(payload);
    this.held += payload.length;
    if (this.held <= this.maxHeld) return;
    for (const oldest of this.open.values()) if (this.held > this.maxHeld * 0.75) this.release(oldest);
  }

  private release(chunked: Chunked): void {
    this.held -= chunked.data?.length ?? 0;
    chunked.data = undefined;
  }

  private remove(key: string): Chunked | undefined {
    const chunked = this.open.get(key);
    this.open.delete(key);
    this.held -= chunked?.data?.length ?? 0;
    return chunked;
  }
}

/** A key may be megabytes long, so a long one is kept as its digest. No short key has a space. */
function keyOf(bytes: Buffer): string {
  return bytes.length <= 64 ? bytes.toString("latin1") : ` ${createHash("sha256").update(bytes).digest("base64")}`;
}
