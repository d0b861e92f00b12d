import { Bytes } from "../../output/bytes.ts";
import { Unframer } from "./frames.ts";

const LF = Buffer.from("\n");
const TEXT_BYTES = 2 ** 20;
const SHOWN_BYTES = 2000;
/** Enough to hold the start of a command. */
const TAIL_BYTES = 16;

export function hasCommand(text: Buffer): boolean {
  return text.includes("airplane_output") || text.includes("airplane_chunk");
}

/**
 * Makes whole lines of what one pipe carries. To bound its memory it uses its buffers again, so what it returns is good
 * only until the next call. It keeps nothing of what it is given.
 */
export class Stream {
  private readonly frames: Unframer;
  private readonly lines = new Bytes();
  private readonly held = new Bytes();
  private isOld = false;

  constructor(
    mark: string,
    private readonly lineBytes: number,
  ) {
    this.frames = new Unframer(mark, lineBytes, {
      text: (data) => this.text(data),
      command: (line) => this.lines.add(line),
    });
  }

  /** Returns the lines that these bytes finish. */
  take(data: Buffer): Buffer {
    this.lines.clear();
    this.frames.take(data);
    return this.lines.view();
  }

  /** The latest state of a line that was unfinished at the last call too. */
  unfinished(): string {
    const [wasOld, held] = [this.isOld, this.held.view()];
    this.isOld = held.length > 0;
    if (!wasOld || hasCommand(held)) return "";
    return held.subarray(-SHOWN_BYTES).toString().split("\r").findLast(Boolean) ?? "";
  }

  /** The last line, and whether every command that was begun has ended. */
  end(): { rest: Buffer; isWhole: boolean } {
    this.lines.clear();
    const isWhole = this.frames.end();
    if (this.held.length > 0) this.text(LF);
    return { rest: this.lines.view(), isWhole };
  }

  private text(data: Buffer): void {
    if (data.length === 0) return;
    const end = data.lastIndexOf(LF) + 1;
    if (end > 0) {
      this.finish(this.held.view(), data.subarray(0, end));
      this.isOld = false;
    }
    this.held.add(data.subarray(end));
    const held = this.held.view();
    if (held.length <= TEXT_BYTES || (held.length <= this.lineBytes && hasCommand(held))) return;
    const rest = Buffer.concat([Buffer.from("…"), held.subarray(-TAIL_BYTES)]);
    this.finish(held.subarray(0, -TAIL_BYTES), LF);
    this.held.add(rest);
  }

  private finish(held: Buffer, ending: Buffer): void {
    this.lines.add(held);
    this.lines.add(ending);
    this.held.clear();
  }
}
