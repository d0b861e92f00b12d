import { LRUCache } from "lru-cache";
import type { LogLine } from "../pod/log/line.ts";

const MOST_LOGS = 256;
const MOST_BYTES = 16 * 1024;
/** What a line takes besides its text. */
const LINE_BYTES = 128;

interface Kept {
  /** As strings, since a small Buffer holds on to the whole slab that it was cut from. */
  lines: { timestamp: string; text: string }[];
  bytes: number;
  isWhole: boolean;
}

/** Keeps short logs from the read that decodes them until they are stored, which then takes no second read. */
export class ShortLogs {
  private readonly logs = new LRUCache<string, Kept>({ max: MOST_LOGS });

  /** Call it when a log is about to be read from its first line. */
  begin(key: string): void {
    this.logs.set(key, { lines: [], bytes: 0, isWhole: false });
  }

  add(key: string, { timestamp, text, length }: LogLine): void {
    const kept = this.logs.peek(key);
    if (!kept) return;
    kept.bytes += length + LINE_BYTES;
    if (kept.bytes > MOST_BYTES || length > text.length) this.logs.delete(key);
    else kept.lines.push({ timestamp, text: text.toString("latin1") });
  }

  /** Call it when all of the log is known to have been read. */
  end(key: string): void {
    const kept = this.logs.get(key);
    if (kept) kept.isWhole = true;
  }

  /** Forgets the log, and returns its lines if it had all of them. */
  take(key: string): LogLine[] | undefined {
    const kept = this.logs.peek(key);
    this.logs.delete(key);
    if (!kept?.isWhole) return undefined;
    return kept.lines.map(({ timestamp, text }) => ({
      timestamp,
      text: Buffer.from(text, "latin1"),
      length: text.length,
    }));
  }
}
