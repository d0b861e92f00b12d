import type { Hold } from "../fair/shares.ts";
import { LineSplitter } from "../output/lines.ts";
import { Spool } from "../store/spool.ts";
import { StoreUnavailable } from "../store/store.ts";

const NEWLINE = Buffer.from("\n");
/** A line may add a key to an object, which takes this much besides its text. */
const LINE_BYTES = 100;

/** The lines of a log that have been read, and wait on disk for their turn to be decoded. */
export class Backlog {
  /** False once the disk has had no room for one. */
  isWhole = true;
  /** The memory that decoding them may take. */
  memory = 0;
  private count = 0;
  private readonly spool: Spool;
  /** The lengths of the lines of which we have only the head, by their places. */
  private readonly cut = new Map<number, number>();

  constructor(disk: Hold) {
    this.spool = new Spool(disk);
  }

  add(text: Buffer, length: number): void {
    this.memory += text.length + LINE_BYTES;
    if (!this.isWhole) return;
    try {
      this.spool.write(text);
      this.spool.write(NEWLINE);
    } catch (error) {
      if (!(error instanceof StoreUnavailable)) throw error;
      this.isWhole = false;
    }
    if (length > text.length) this.cut.set(this.count, length);
    this.count++;
  }

  async replay(onLine: (text: Buffer, length: number) => void): Promise<void> {
    let place = 0;
    const lines = new LineSplitter(Infinity, (text) => onLine(text, this.cut.get(place++) ?? text.length));
    for await (const data of this.spool.read()) lines.write(data);
  }

  close(): void {
    this.spool.close();
  }
}
