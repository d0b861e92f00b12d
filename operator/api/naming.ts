import { createHash } from "node:crypto";

export function shortHash(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** A name of at most 63 characters, with no dots, that begins like `base` and ends in `suffix`. */
export function childName(base: string, suffix: string): string {
  const head = base
    .toLowerCase()
    .replaceAll(/[^a-z0-9]+/g, "-")
    .slice(0, 62 - suffix.length);
  return `${head.replace(/-$/, "")}-${suffix}`;
}
