import { messageOf } from "../api/errors.ts";
import type { Settings } from "../api/settings.ts";
import type { StoredRef } from "../api/stored.ts";
import { S3Store } from "./s3.ts";
import { type ByteRange, type Data, type Placement, type Store, StoredDataLost } from "./store.ts";

export interface StoresOptions {
  settings: Pick<Settings, "s3" | "limits">;
  cluster: Store;
  installation: () => string;
  /** Called when S3 has failed, and the cluster has taken the data instead. */
  onFallback: (placement: Placement, cause: string) => void;
}

/** Both back ends as one. New data goes to S3 if there is a bucket, and old data is read from where it is. */
export class Stores implements Store {
  readonly hasS3: boolean;
  readonly maxOutputBytes: number;
  readonly maxFileBytes: number;
  private loaded: Promise<S3Store> | undefined;

  constructor(private readonly options: StoresOptions) {
    const { s3, limits } = options.settings;
    this.hasS3 = s3.bucket !== "";
    this.maxOutputBytes = this.hasS3 ? limits.s3OutputBytes : limits.clusterObjectBytes;
    this.maxFileBytes = this.hasS3 ? limits.s3FileBytes : limits.clusterObjectBytes;
  }

  /** What storing a file of this size holds at once: one part, which for the cluster is also encoded. */
  memoryToPut(bytes: number): number {
    return Math.min(bytes, (this.hasS3 ? 5 : 2) * 2 ** 20);
  }

  async s3(): Promise<S3Store> {
    const { settings, installation } = this.options;
    if (!this.hasS3) throw new StoredDataLost("it is in S3, and the chart's s3.bucket is no longer set");
    return (this.loaded ??= import("./s3.ts").then(({ S3Store }) => new S3Store(settings, installation())));
  }

  async put(placement: Placement, data: Data): Promise<StoredRef> {
    const { cluster, onFallback } = this.options;
    // The sweep of the bucket knows only what the cache keeps of a run, which these two are not part of.
    if (!this.hasS3 || placement.holds === "prompt" || placement.holds === "display")
      return cluster.put(placement, data);
    const s3 = await this.s3();
    // Whoever sends a file still has it, and can send it again.
    if (placement.holds === "file") return s3.put(placement, data);

    const pieces = await gather(data, cluster.maxOutputBytes);
    try {
      return await s3.put(placement, pieces);
    } catch (error) {
      const ref = Array.isArray(pieces) && (await cluster.put(placement, pieces).catch(() => undefined));
      if (!ref) throw error;
      onFallback(placement, messageOf(error));
      return ref;
    }
  }

  async *open(namespace: string, ref: StoredRef, range?: ByteRange): AsyncGenerator<Buffer> {
    yield* (await this.holding(ref)).open(namespace, ref, range);
  }

  async remove(namespace: string, ref: StoredRef): Promise<void> {
    if (ref.store !== "s3" || this.hasS3) await (await this.holding(ref)).remove(namespace, ref);
  }

  private async holding(ref: StoredRef): Promise<Store> {
    return ref.store === "s3" ? this.s3() : this.options.cluster;
  }
}

/** The data as a list, which can be read twice, if it is within the limit. Otherwise as a stream. */
async function gather(data: Data, limit: number): Promise<Data> {
  const rest = (async function* () {
    yield* data;
  })();
  const head: (string | Buffer)[] = [];
  for (let bytes = 0; bytes <= limit;) {
    const next = await rest.next();
    if (next.done) return head;
    head.push(next.value);
    bytes += Buffer.byteLength(next.value);
  }
  return (async function* () {
    try {
      yield* head.splice(0);
      yield* rest;
    } finally {
      await rest.return();
    }
  })();
}
