import { looksLikeClosing } from "../launcher/closing.ts";
import type { LogLine } from "./line.ts";

const TAG = /^\[(\d{1,4})\] /;
const TAG_BYTES = 7;

/**
 * Picks one run's lines from one read of a reused pod's log, where the launcher begins each with its turn, as `[3] `.
 * A line that went round the launcher belongs to the turn under way, and to none if that is not known.
 */
export class TurnLines {
  /** Whether the read began before the turn did, and so has all of its beginning. */
  sawEarlier = false;
  private current: number | undefined;

  constructor(private readonly turn: number) {}

  get isOver(): boolean {
    return this.current !== undefined && this.current > this.turn;
  }

  /** The line without its tag, if it is the run's. */
  take(line: LogLine): LogLine | undefined {
    const [tag = "", number] = TAG.exec(line.text.toString("latin1", 0, TAG_BYTES)) ?? [];
    const of = number === undefined ? this.current : Number(number);
    const text = line.text.subarray(tag.length);
    if (of === undefined) return undefined;
    this.sawEarlier ||= of < this.turn;
    this.current = tag && looksLikeClosing(text) ? of + 1 : of;
    return of === this.turn ? { ...line, text, length: line.length - tag.length } : undefined;
  }
}
