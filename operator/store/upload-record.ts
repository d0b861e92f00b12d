// An upload's record is a ConfigMap. The runs that use the file own it, and it owns the data.
import * as z from "zod";
import type { Metadata } from "../api/meta.ts";
import { ANNOTATIONS, LABELS } from "../api/names.ts";
import { storedRefSchema } from "../api/stored.ts";
import type { Stored } from "../kube/resources.ts";
import { shortHash } from "../api/naming.ts";

export const HOLDS_UPLOAD = "upload";

const factsSchema = z.object({
  version: z.literal(1),
  name: z.string(),
  bytes: z.int(),
  /** These two are set once all the bytes have arrived. */
  ref: storedRefSchema.optional(),
  storedAt: z.iso.datetime().optional(),
});
export type UploadFacts = z.infer<typeof factsSchema>;

export interface Upload extends UploadFacts {
  metadata: Metadata;
}

/** The id is all it takes to use a file in its namespace, so whoever may list ConfigMaps sees only a hash of it. */
export function recordName(id: string): string {
  return `airstrip-upload-${shortHash(id, 32)}`;
}

export function isUploadRecord({ metadata }: Stored): boolean {
  return metadata.labels?.[LABELS.holds] === HOLDS_UPLOAD;
}

export function readRecord(record: Stored | undefined): Upload | undefined {
  if (!record || !isUploadRecord(record)) return undefined;
  try {
    return {
      ...factsSchema.parse(JSON.parse(record.metadata.annotations?.[ANNOTATIONS.upload] ?? "")),
      metadata: record.metadata,
    };
  } catch {
    return undefined;
  }
}

export function ownersOf({ metadata }: Stored): string[] {
  return metadata.ownerReferences?.map(({ uid }) => uid) ?? [];
}

/** A name that can stand in a URL, a header and a folder: no path, and no control or direction marks. */
export function plainFileName(name: string): string {
  const last = name.split(/[/\\]/).at(-1) ?? "";
  const plain = last.replaceAll(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu, "_").trim();
  return /^\.*$/.test(plain) ? "file" : plain;
}
