// A pipe keeps only a short write apart from other writers'. So an output command travels as short frames, each a mark,
// + or . for more or last, the command's id, a space and some text. The launcher takes them out and joins them.

export const COMMAND_START = /^airplane_(output|chunk)/;

const FRAME_BYTES = (process.platform === "linux" ? 4096 : 512) - 100;
const [LF, NOTHING] = [Buffer.from("\n"), Buffer.alloc(0)];

/** The work folder's name is random, so no data that a task prints has the mark by chance. */
export function markOf(workName: string): string {
  return `\0${workName}`;
}

export function* framesOf(mark: string, id: string, command: Buffer): Generator<Buffer> {
  for (let at = 0, end; at < command.length; at = end) {
    end = at + FRAME_BYTES;
    yield Buffer.concat([
      Buffer.from(`${mark}${end < command.length ? "+" : "."}${id} `),
      command.subarray(at, end),
      LF,
    ]);
  }
}

/** Parts one stream into plain bytes and whole commands. */
export class Unframer {
  private readonly mark: Buffer;
  private readonly open = new Map<string, Buffer[]>();
  /** What may be the start of a frame. */
  private carry: Buffer = NOTHING;

  constructor(
    mark: string,
    private readonly maxBytes: number,
    private readonly to: { text(data: Buffer): void; command(line: Buffer): void },
  ) {
    this.mark = Buffer.from(mark);
  }

  take(read: Buffer): void {
    let data = this.carry.length > 0 ? Buffer.concat([this.carry, read]) : read;
    let start = data.indexOf(this.mark);
    for (let end; start >= 0 && (end = data.indexOf(LF, start)) >= 0; start = data.indexOf(this.mark)) {
      this.to.text(data.subarray(0, start));
      this.frame(data.subarray(start + this.mark.length, end));
      data = data.subarray(end + 1);
    }
    if (start < 0) start = this.partialMarkAt(data);
    this.to.text(data.subarray(0, start));
    this.carry = Buffer.from(data.subarray(start));
  }

  /** Returns whether every command that was begun has ended. */
  end(): boolean {
    this.to.text(this.carry);
    return this.open.size === 0;
  }

  private partialMarkAt(data: Buffer): number {
    const at = data.lastIndexOf(0);
    return at >= 0 && data.subarray(at).equals(this.mark.subarray(0, data.length - at)) ? at : data.length;
  }

  private frame(frame: Buffer): void {
    const space = frame.indexOf(" ");
    const id = frame.toString("latin1", 1, space);
    const parts = this.open.get(id) ?? [];
    if (parts.length * FRAME_BYTES < this.maxBytes) parts.push(Buffer.from(frame.subarray(space + 1)));
    if (frame[0] !== 0x2e /* . */) return void this.open.set(id, parts);
    this.open.delete(id);
    this.to.command(Buffer.concat([...parts, LF]));
  }
}
