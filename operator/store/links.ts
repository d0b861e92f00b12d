import * as z from "zod";
import type { Keys } from "../kube/keys.ts";

export const FILES_PATH = "/files";

const linkSchema = z.object({
  may: z.enum(["read", "write"]),
  namespace: z.string(),
  id: z.string(),
  /** The person who was given it, for the audit line. */
  user: z.string().optional(),
  /** In milliseconds. */
  until: z.int(),
});
export type Link = z.infer<typeof linkSchema>;

/** The name comes last, where Airplane's SDKs look for it. It is not signed, and the server ignores it. */
export function linkPath(keys: Keys, link: Link, name: string): string {
  return `${FILES_PATH}/${keys.sign("file", link)}/${encodeURIComponent(name)}`;
}

export function readLink(keys: Keys, signed: string): Link | undefined {
  return keys.verify("file", signed, linkSchema);
}
