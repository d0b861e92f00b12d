import { createHash } from "node:crypto";
import type { LogPosition } from "../../api/taskrun-status.ts";
import type { LogLine } from "./line.ts";

/** What has been read so far cannot be trusted, and the reader must start over. */
export class LostPlace extends Error {}

// Timestamps step backwards between stdout and stderr, so a resumed read starts well before the last line.
const RESUME_MARGIN_MS = 5000;
const ORIGIN_BYTES = 1024;

export interface CursorStart {
  /** Go on after this position. */
  after?: LogPosition;
  /** Read again what an earlier reader read. If the log no longer has all of that, the place is lost. */
  replay?: LogPosition;
}

/**
 * Decides which lines are new. Each request to the kubelet is a pass over the log's current file, which overlaps what
 * earlier passes gave. Lines are never told apart by their text, since identical lines all count.
 */
export class LogCursor {
  position: LogPosition | undefined;
  /** Whether the latest pass from the top began with our first line, which shows that the log has not rotated. */
  unrotated = true;
  private readonly replay: LogPosition | undefined;

  constructor({ after, replay }: CursorStart = {}) {
    this.position = after && { ...after };
    this.replay = replay;
  }

  /** True while a replay has not reached the earlier reader's position. */
  get behind(): boolean {
    return this.replay !== undefined && (this.position?.lines ?? 0) < this.replay.lines;
  }

  /** A `sinceTime` from which a pass misses nothing. */
  sinceTime(): string | undefined {
    return (
      this.position && `${new Date(Date.parse(this.position.last) - RESUME_MARGIN_MS).toISOString().slice(0, 19)}Z`
    );
  }

  /**
   * Begins a pass. The result takes each line in turn and says whether it is new. `isOrigin` is asked about the first
   * line ever: is it known to be the container's first?
   */
  pass(fromTop: boolean, isOrigin: (line: LogLine) => boolean): (line: LogLine) => boolean {
    const resumed = this.position && { ...this.position };
    let alreadyRead: ((line: LogLine) => boolean) | undefined;
    if (fromTop) this.unrotated = !resumed;
    return (line) => {
      if (resumed) {
        if (!alreadyRead && fromTop) this.unrotated = originOf(line) === resumed.origin;
        alreadyRead ??= fromTop && this.unrotated ? byCount(resumed) : this.byTimestamp(resumed);
        if (alreadyRead(line)) return false;
      }
      this.advance(line, isOrigin);
      return true;
    };
  }

  /** Skips up to the last line read. If that has rotated away, it skips up to the first line that must be new. */
  private byTimestamp({ last, repeats, latest }: LogPosition): (line: LogLine) => boolean {
    let remaining = repeats;
    return ({ timestamp }) => {
      if (remaining === 0) return false;
      if (timestamp === last) remaining--;
      if (timestamp <= latest) return true;
      if (this.behind) throw new LostPlace("the log rotated during a replay");
      remaining = 0;
      return false;
    };
  }

  private advance(line: LogLine, isOrigin: (line: LogLine) => boolean): void {
    const { timestamp } = line;
    if (!this.position) {
      const origin = originOf(line);
      if (this.replay && this.replay.origin !== origin)
        throw new LostPlace("the log has rotated since it was last read");
      const originTrusted = this.replay?.originTrusted ?? isOrigin(line);
      this.position = { lines: 0, origin, originTrusted, last: timestamp, repeats: 0, latest: timestamp };
    }
    const position = this.position;
    position.lines++;
    position.repeats = timestamp === position.last ? position.repeats + 1 : 1;
    position.last = timestamp;
    if (timestamp > position.latest) position.latest = timestamp;
  }
}

/** In a file that has not rotated, counting is exact. It also checks every earlier pass. */
function byCount({ lines, last, latest }: LogPosition): (line: LogLine) => boolean {
  let count = 0;
  return ({ timestamp }) => {
    if (++count > lines) return false;
    if (timestamp > latest || (count === lines && timestamp !== last))
      throw new LostPlace("the log differs from what was read");
    return true;
  };
}

function originOf({ timestamp, text }: LogLine): string {
  return createHash("sha256").update(timestamp).update(text.subarray(0, ORIGIN_BYTES)).digest("hex").slice(0, 16);
}
