import { randomBytes } from "node:crypto";
import { pipeline as connect, Readable } from "node:stream";
import { createGunzip, createGzip } from "node:zlib";
import pLimit from "p-limit";
import { ANNOTATIONS, LABELS } from "../api/names.ts";
import type { StoredRef } from "../api/stored.ts";
import type { Client } from "../kube/client.ts";
import { ApiError } from "../kube/errors.ts";
import { CONFIG_MAPS } from "../kube/resources.ts";
import { Digest, verified } from "./digest.ts";
import type { EtcdBudget } from "./etcd-budget.ts";
import { inParts, sliced } from "./parts.ts";
import {
  type ByteRange,
  type Data,
  type Placement,
  type Store,
  STORED_FORMAT,
  StoredDataLost,
  StoreRefusal,
} from "./store.ts";

// A ConfigMap takes 1 MiB.
const PART_BYTES = 900 * 1024;
const PART_KEY = "part.gz";
/** More than etcd holds by default. Users can edit the references in annotations. */
const MOST_PARTS = 2500;

type WithRoom = (bytes: number, write: () => Promise<void>) => Promise<void>;

export interface ClusterStoreOptions {
  maxBytes: number;
  budget?: Pick<EtcdBudget, "requireRoom" | "withRoom">;
}

/** The store that needs no set-up: one gzip stream, cut into immutable ConfigMaps. */
export class ClusterStore implements Store {
  readonly maxOutputBytes: number;

  constructor(
    private readonly client: Client,
    private readonly options: ClusterStoreOptions,
  ) {
    this.maxOutputBytes = options.maxBytes;
  }

  async put(placement: Placement, data: Data): Promise<StoredRef> {
    const digest = new Digest();
    const key = `airstrip-${placement.holds}-${randomBytes(10).toString("hex")}`;
    // An error in the source destroys the gzip stream, and so reaches whoever reads it.
    const packing = (): AsyncIterable<Buffer> =>
      connect(Readable.from(this.bounded(digest, data)), createGzip(), () => undefined);
    const { budget } = this.options;
    const withRoom: WithRoom = (bytes, write) => budget?.withRoom(placement, bytes, write) ?? write();
    let parts = 0;
    if (placement.bytes === undefined) {
      // Nothing is removed for data that will not fit, so its size has to be known first.
      const packed: Buffer[] = [];
      for await (const piece of packing()) packed.push(piece);
      const bytes = packed.reduce((sum, { length }) => sum + length, 0);
      await withRoom(bytes, async () => void (parts = await this.writeParts(placement, key, Readable.from(packed))));
    } else {
      // The size is only what a caller has announced, so room is made for each part once it has come.
      budget?.requireRoom(placement, placement.bytes);
      parts = await this.writeParts(placement, key, packing(), withRoom);
    }
    return { version: STORED_FORMAT, store: "cluster", key, bytes: digest.bytes, sha256: digest.hex(), parts };
  }

  open(namespace: string, ref: StoredRef, range?: ByteRange): AsyncIterable<Buffer> {
    const data = verified(
      ref,
      connect(Readable.from(this.readParts(namespace, ref)), createGunzip(), () => undefined),
    );
    return range ? sliced(data, range) : data;
  }

  async remove(namespace: string, ref: Pick<StoredRef, "key" | "parts">): Promise<void> {
    await pLimit(8).map(partNames(ref), (name) => this.client.delete(CONFIG_MAPS, { namespace, name }));
  }

  private async *bounded(digest: Digest, data: Data): AsyncGenerator<Buffer> {
    const limit = this.options.maxBytes;
    for await (const piece of digest.pass(data)) {
      if (digest.bytes > limit)
        throw new StoreRefusal(`it is over the in-cluster store's limit of ${limit} bytes; S3 takes more`);
      yield piece;
    }
  }

  private async writeParts(
    { namespace, owner, holds }: Placement,
    key: string,
    packed: AsyncIterable<Buffer>,
    withRoom: WithRoom = (_bytes, write) => write(),
  ): Promise<number> {
    let parts = 0;
    try {
      for await (const { part } of inParts(packed, PART_BYTES)) {
        const name = `${key}-${parts++}`;
        const annotations = { [ANNOTATIONS.format]: String(STORED_FORMAT), [ANNOTATIONS.bytes]: String(part.length) };
        const metadata = { namespace, name, labels: { [LABELS.holds]: holds }, annotations, ownerReferences: [owner] };
        const draft = { metadata, immutable: true, binaryData: { [PART_KEY]: part.toString("base64") } };
        await withRoom(part.length, async () => void (await this.client.create(CONFIG_MAPS, draft)));
      }
      return parts;
    } catch (error) {
      // Whatever this leaves behind goes with its owner.
      await this.remove(namespace, { key, parts }).catch(() => undefined);
      throw error instanceof ApiError && error.code === 403 ? new StoreRefusal(error.message) : error;
    }
  }

  private async *readParts(namespace: string, ref: StoredRef): AsyncGenerator<Buffer> {
    for (const name of partNames(ref)) {
      const part = (await this.client.get(CONFIG_MAPS, { namespace, name }))?.binaryData?.[PART_KEY];
      if (part === undefined) throw new StoredDataLost(`the ConfigMap ${name}, which held this data, has been deleted`);
      yield Buffer.from(part, "base64");
    }
  }
}

/** The ConfigMaps that hold the data, if it is in the cluster. */
export function partNames(ref: Pick<StoredRef, "key" | "parts">): string[] {
  return Array.from({ length: Math.min(ref.parts ?? 0, MOST_PARTS) }, (_, index) => `${ref.key}-${index}`);
}
