import { randomUUID } from "node:crypto";
import { closeSync, openSync, read, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { messageOf } from "../api/errors.ts";
import type { Hold } from "../fair/shares.ts";
import { StoreUnavailable } from "./store.ts";

const BLOCK_BYTES = 64 * 1024;

/** Data that waits on the operator's disk, compressed. The file has no name, so it goes when the process does. */
export class Spool {
  /** How much has been written, before compression. */
  bytes = 0;
  private readonly block = Buffer.allocUnsafe(BLOCK_BYTES);
  private filled = 0;
  private readonly sizes: number[] = [];
  private onDisk = 0;
  private file: number | undefined;
  private reading: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(private readonly room: Hold) {}

  /** Throws StoreUnavailable when there is no room, after which the spool is of no use. */
  write(data: Buffer): void {
    this.requireOpen();
    this.bytes += data.length;
    for (let taken = 0; taken < data.length;) {
      if (this.filled === BLOCK_BYTES) this.flush();
      const copied = data.copy(this.block, this.filled, taken);
      this.filled += copied;
      taken += copied;
    }
  }

  async *read(): AsyncGenerator<Buffer> {
    let position = 0;
    for (const size of this.sizes) {
      this.requireOpen();
      const packed = Buffer.allocUnsafe(size);
      await (this.reading = promisify(read)(this.file ?? -1, packed, 0, size, position));
      position += size;
      yield inflateRawSync(packed, { chunkSize: BLOCK_BYTES + 1 });
    }
    this.requireOpen();
    yield this.block.subarray(0, this.filled);
  }

  close(): void {
    const { file } = this;
    [this.isClosed, this.file] = [true, undefined];
    this.room.release();
    // Another file could get its number while a read is still under way.
    const close = (): void => void (file === undefined || closeSync(file));
    this.reading.then(close, close).catch(() => undefined);
  }

  private flush(): void {
    const packed = deflateRawSync(this.block, { level: 1 });
    try {
      if (!this.room.resize((this.onDisk += packed.length))) throw new Error("limits.spoolBytes is reached");
      writeFileSync((this.file ??= nameless()), packed);
    } catch (error) {
      this.close();
      throw new StoreUnavailable(`there is no room on the operator's disk: ${messageOf(error)}`);
    }
    this.sizes.push(packed.length);
    this.filled = 0;
  }

  private requireOpen(): void {
    if (this.isClosed) throw new StoreUnavailable("the data that waited on the operator's disk has been given up");
  }
}

function nameless(): number {
  const path = join(tmpdir(), `airstrip-${randomUUID()}`);
  const file = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return file;
}
