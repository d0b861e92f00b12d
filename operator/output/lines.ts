import { Bytes } from "./bytes.ts";
import { findCommandWord } from "./glued.ts";

const LF = 0x0a;
const EXCERPT_BYTES = 256;

/**
 * Splits a byte stream on LF. Of a line longer than `maxLineBytes` it keeps only the head. If a command is glued
 * on further along, its beginning takes the place of the head's last bytes, so that the decoder can tell of the loss.
 * A delivered line may be a view of the caller's data: copy what you keep.
 */
export class LineSplitter {
  private head = new Bytes();
  private length = 0;
  /** Of a line that is too long: the first command past its head, or until one is found, the bytes last searched. */
  private excerpt: Buffer | undefined;

  constructor(
    private readonly maxLineBytes: number,
    private readonly onLine: (line: Buffer, fullLength: number) => void,
  ) {}

  /** How much it holds of a line that has yet to end. */
  get held(): number {
    return this.head.length;
  }

  write(data: Buffer): void {
    let start = 0;
    for (let end = data.indexOf(LF); end !== -1; end = data.indexOf(LF, start)) {
      if (this.length === 0 && end - start <= this.maxLineBytes) {
        this.onLine(data.subarray(start, end), end - start);
      } else {
        this.keep(data.subarray(start, end));
        this.end();
      }
      start = end + 1;
    }
    this.keep(data.subarray(start));
  }

  /** Delivers a last line that has no newline. */
  end(): void {
    const { head, length, excerpt } = this;
    if (length === 0) return;
    this.head = new Bytes();
    this.length = 0;
    this.excerpt = undefined;
    if (excerpt && findCommandWord(excerpt, 0) === 0) head.view().set(excerpt, head.length - excerpt.length);
    this.onLine(head.view(), length);
  }

  private keep(part: Buffer): void {
    const room = this.maxLineBytes - this.head.length;
    this.head.add(part.subarray(0, room));
    this.length += part.length;
    if (part.length > room && this.maxLineBytes > 2 * EXCERPT_BYTES) this.search(part.subarray(room));
  }

  private search(dropped: Buffer): void {
    const text = Buffer.concat([this.excerpt ?? this.head.view().subarray(-EXCERPT_BYTES), dropped]);
    const at = findCommandWord(text, 0);
    this.excerpt = Buffer.from(at === -1 ? text.subarray(-EXCERPT_BYTES) : text.subarray(at, at + EXCERPT_BYTES));
  }
}
