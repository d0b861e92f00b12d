const EMPTY = Buffer.alloc(0);

/** A growing copy of the bytes added to it, so that neither many small parts nor their sources stay in memory. */
export class Bytes {
  private room = EMPTY;
  length = 0;

  add(part: Buffer): void {
    const needed = this.length + part.length;
    if (needed > this.room.length) {
      const room = Buffer.allocUnsafe(Math.max(needed, this.room.length * 2));
      room.set(this.view());
      this.room = room;
    }
    this.room.set(part, this.length);
    this.length = needed;
  }

  /** Keeps the room, so earlier views will change. */
  clear(): void {
    this.length = 0;
  }

  view(): Buffer {
    return this.room.subarray(0, this.length);
  }
}

export function hasAt(bytes: Buffer, at: number, word: Buffer): boolean {
  // Buffer.compare costs more to call than these few steps take.
  for (let i = 0; i < word.length; i++) if (bytes[at + i] !== word[i]) return false;
  return true;
}

export function isDigit(byte: number | undefined): boolean {
  return byte !== undefined && byte >= 0x30 && byte <= 0x39;
}

export function isLetterOrDigit(byte: number | undefined): boolean {
  return byte !== undefined && (isDigit(byte) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a));
}

/** A size for a message: `5,242,880 bytes (5 MiB)`. */
export function describeSize(bytes: number): string {
  const exact = `${String(bytes).replace(/\B(?=(\d{3})+$)/g, ",")} bytes`;
  return bytes < 2 ** 20 ? exact : `${exact} (${Number((bytes / 2 ** 20).toFixed(1))} MiB)`;
}
