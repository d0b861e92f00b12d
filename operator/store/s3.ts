// Import this only where S3 is in use: the AWS SDK is large.
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import * as aws from "@aws-sdk/client-s3";
import type { Settings } from "../api/settings.ts";
import type { StoredRef } from "../api/stored.ts";
import { agentFor } from "../kube/outside.ts";
import { describeSize } from "../output/bytes.ts";
import { Digest, verified } from "./digest.ts";
import { inParts } from "./parts.ts";
import {
  type ByteRange,
  type Data,
  type Placement,
  type Store,
  STORED_FORMAT,
  StoredDataLost,
  StoreRefusal,
  StoreUnavailable,
} from "./store.ts";

/** The least that S3 takes, and all that one write holds in memory. */
const PART_BYTES = 5 * 1024 * 1024;
const SILENCE_MS = 30_000;
/** INSTALLATION/OWNER_UID/HOLDS-RANDOM. In the bucket, the prefix and the namespace come before it. */
const KEY = /^([0-9a-f]+)\/([0-9a-f-]+)\/([a-z]+)-[0-9a-f]+$/;

export interface S3Object {
  namespace: string;
  owner: string;
  holds: string;
  key: string;
  /** Set for a multipart upload that has not been completed. */
  uploadId?: string;
}

export class S3Store implements Store {
  readonly maxOutputBytes: number;
  private readonly client: aws.S3Client;

  /** `installation` tells our objects from those of another cluster that shares the bucket. */
  constructor(
    private readonly settings: Pick<Settings, "s3" | "limits">,
    private readonly installation: string,
  ) {
    const { region, endpoint, pathStyle } = settings.s3;
    // Slow downloads must not use up the connections that outputs need.
    const pooling = { keepAlive: true, maxSockets: Infinity };
    this.maxOutputBytes = settings.limits.s3OutputBytes;
    this.client = new aws.S3Client({
      region,
      endpoint: endpoint || undefined,
      forcePathStyle: pathStyle && endpoint !== "",
      // Many services lack AWS's newer checksums. The signature covers each part, and our digest the whole.
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
      requestHandler: {
        httpAgent: agentFor("http:", settings.s3, pooling),
        httpsAgent: agentFor("https:", settings.s3, pooling),
        connectionTimeout: 5000,
        requestTimeout: SILENCE_MS,
        throwOnRequestTimeout: true,
      },
    });
  }

  async put({ namespace, owner, holds }: Placement, data: Data): Promise<StoredRef> {
    const key = `${this.installation}/${owner.uid}/${holds}-${randomBytes(10).toString("hex")}`;
    const where = this.where(namespace, key);
    const limit = holds === "file" ? this.settings.limits.s3FileBytes : this.maxOutputBytes;
    const digest = new Digest();
    const Parts: aws.CompletedPart[] = [];
    let UploadId: string | undefined;
    try {
      for await (const { part: Body, last } of inParts(digest.pass(data), PART_BYTES)) {
        if (digest.bytes > limit) throw new StoreRefusal(`it is over the limit of ${describeSize(limit)} for S3`);
        if (last && !UploadId) {
          await called(this.client.send(new aws.PutObjectCommand({ ...where, Body })));
          continue;
        }
        UploadId ??= (await called(this.client.send(new aws.CreateMultipartUploadCommand(where)))).UploadId;
        const part = { ...where, UploadId, PartNumber: Parts.length + 1 };
        const { ETag } = await called(this.client.send(new aws.UploadPartCommand({ ...part, Body })));
        Parts.push({ PartNumber: part.PartNumber, ETag });
      }
      const whole = { ...where, UploadId, MultipartUpload: { Parts } };
      if (UploadId) await called(this.client.send(new aws.CompleteMultipartUploadCommand(whole)));
    } catch (error) {
      // The sweep finds what this leaves behind.
      if (UploadId) void this.discard({ namespace, key, uploadId: UploadId }).catch(() => undefined);
      throw error;
    }
    return { version: STORED_FORMAT, store: "s3", key, bytes: digest.bytes, sha256: digest.hex() };
  }

  open(namespace: string, ref: StoredRef, range?: ByteRange): AsyncIterable<Buffer> {
    const data = this.read(namespace, ref, range);
    return range ? data : verified(ref, data);
  }

  async remove(namespace: string, { key }: Pick<StoredRef, "key">): Promise<void> {
    if (KEY.test(key)) await called(this.client.send(new aws.DeleteObjectCommand(this.where(namespace, key))));
  }

  async discard({ namespace, key, uploadId: UploadId }: Omit<S3Object, "owner" | "holds">): Promise<void> {
    if (!UploadId) return this.remove(namespace, { key });
    await called(this.client.send(new aws.AbortMultipartUploadCommand({ ...this.where(namespace, key), UploadId })));
  }

  /** All that this installation has in the bucket. Of unfinished uploads, it gives the first page. */
  async *objects(): AsyncGenerator<S3Object> {
    const scope = { Bucket: this.settings.s3.bucket, Prefix: this.settings.s3.prefix };
    yield* this.list(scope.Prefix);
    const { Uploads = [] } = await called(this.client.send(new aws.ListMultipartUploadsCommand(scope)));
    yield* Uploads.flatMap(({ Key, UploadId }) => this.ours(Key, UploadId));
  }

  /** One owner's objects, without unfinished uploads. */
  objectsOf({ namespace, uid }: { namespace: string; uid: string }): AsyncGenerator<S3Object> {
    return this.list(`${this.settings.s3.prefix}${namespace}/${this.installation}/${uid}/`);
  }

  private async *list(Prefix: string): AsyncGenerator<S3Object> {
    const pages = aws.paginateListObjectsV2({ client: this.client }, { Bucket: this.settings.s3.bucket, Prefix });
    for await (const { Contents = [] } of pages) yield* Contents.flatMap(({ Key }) => this.ours(Key));
  }

  private ours(name = "", uploadId?: string): S3Object[] {
    const [namespace = "", ...rest] = name.slice(this.settings.s3.prefix.length).split("/");
    const [key = "", installation, owner = "", holds = ""] = KEY.exec(rest.join("/")) ?? [];
    return installation === this.installation ? [{ namespace, owner, holds, key, uploadId }] : [];
  }

  private async *read(namespace: string, ref: StoredRef, range?: ByteRange): AsyncGenerator<Buffer> {
    const request = { ...this.where(namespace, ref.key), Range: range && `bytes=${range.start}-${range.end}` };
    const { Body } = await called(this.client.send(new aws.GetObjectCommand(request)));
    if (!(Body instanceof Readable)) throw new StoreUnavailable("S3 answered with no body");
    // The clock runs only while we wait for S3, not while a slow reader holds us up.
    const stall = (): NodeJS.Timeout =>
      setTimeout(() => Body.destroy(new StoreUnavailable("S3 fell silent")), SILENCE_MS);
    let timer = stall();
    try {
      for await (const piece of Body as AsyncIterable<Buffer>) {
        clearTimeout(timer);
        yield piece;
        timer = stall();
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** The namespace is never taken from a reference, so an edited one cannot reach into another. */
  private where(namespace: string, key: string): { Bucket: string; Key: string } {
    if (!KEY.test(key)) throw new StoredDataLost("its reference has been altered");
    return { Bucket: this.settings.s3.bucket, Key: `${this.settings.s3.prefix}${namespace}/${key}` };
  }
}

/** Sorts the service's errors into ours. */
async function called<T>(call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    if (error.name === "NoSuchKey") throw new StoredDataLost("it has been deleted from the S3 bucket");
    if (!(error instanceof aws.S3ServiceException)) {
      const cause = error.message || ("code" in error ? String(error.code) : error.name);
      throw new StoreUnavailable(`S3 cannot be reached (${cause}); check the service and the chart's s3 values`);
    }
    if (error.$metadata.httpStatusCode === 507 || /Quota|StorageFull|NoSpace/.test(error.name))
      throw new StoreRefusal(`the S3 bucket is full (${error.name}); make room in it`);
    throw new StoreUnavailable(`S3 said ${error.name}: ${error.message}`);
  }
}
