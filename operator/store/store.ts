import type { OwnerReference } from "../api/meta.ts";
import type { StoredRef } from "../api/stored.ts";

export type Holding = "output" | "log" | "file" | "prompt" | "display";

export interface Placement {
  namespace: string;
  /** The data goes when this object does. */
  owner: OwnerReference;
  holds: Holding;
  /** The data's size, if it is known in advance. Then the data is never held whole. */
  bytes?: number;
}

/** The places of the first and the last byte. */
export interface ByteRange {
  start: number;
  end: number;
}

export type Data = Iterable<string | Buffer> | AsyncIterable<string | Buffer>;

/** Holds what is too large for a status. Data is streamed in and out, and never changes. */
export interface Store {
  /** The size of the largest output that `put` takes. */
  readonly maxOutputBytes: number;
  /** Throws StoreRefusal when trying again would not help. */
  put(placement: Placement, data: Data): Promise<StoredRef>;
  /** Throws at the end if the data does not match its digest. A range cannot be checked. */
  open(namespace: string, ref: StoredRef, range?: ByteRange): AsyncIterable<Buffer>;
  remove(namespace: string, ref: StoredRef): Promise<void>;
}

/** The data is too large, or the store is full. */
export class StoreRefusal extends Error {}

/** The store is down, or does not let us in. It is worth trying again. */
export class StoreUnavailable extends Error {}

/** The data is gone or damaged. */
export class StoredDataLost extends Error {}

export const STORED_FORMAT = 1;
