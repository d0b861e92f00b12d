import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { gzipSync } from "node:zlib";
import { DEFAULT_SETTINGS } from "../../api/settings.ts";
import type { TaskFile } from "../../task/files.ts";
import { describeSize } from "../../output/bytes.ts";
import { accept, refuse, type Result } from "../../params/result.ts";

/** Up to this much stays readable text, so that a change to it can be reviewed in Git. */
const READABLE_BYTES = 64 * 1024;
const GZIP_SYSTEM_BYTE = 9;

/** The `source`, or `files`, and `entrypoint` fields for these files. The same files always give the same fields. */
export function packCode(files: ReadonlyMap<string, TaskFile>, entrypoint: string): Result<Record<string, unknown>> {
  const bySize = [...files].sort(([a, one], [b, other]) => one.data.length - other.data.length || (a < b ? -1 : 1));
  let room = READABLE_BYTES;
  const packed = bySize.map(([path, { data, executable }]) => {
    const zipped = zip(data);
    // Text is executable when it begins with #!, and an entrypoint is run whatever its mode.
    const modeFits = !executable || path === entrypoint || data.toString("latin1", 0, 2) === "#!";
    const readable = modeFits && isUtf8(data) && !data.includes(0) && (room -= data.length) >= 0;
    const entry = readable
      ? data.toString()
      : { base64: zipped.toString("base64"), gzip: true, ...(executable && { executable }) };
    return { path, entry, size: zipped.length };
  });

  const total = packed.reduce((sum, { size }) => sum + size, 0);
  const { codeBytes } = DEFAULT_SETTINGS.limits;
  if (total > codeBytes) {
    const largest = packed
      .toSorted((a, b) => b.size - a.size)
      .slice(0, 3)
      .map(({ path, size }) => `${path} (${describeSize(size)})`);
    return refuse(
      `the code is ${describeSize(total)} compressed, and a Task holds ${describeSize(codeBytes)}; build it into an image and use the docker kind. The largest: ${largest.join(", ")}`,
    );
  }
  const [only] = packed;
  if (packed.length === 1 && typeof only?.entry === "string")
    return accept({ entrypoint: posix.basename(entrypoint), source: only.entry });
  const entries = packed.sort((a, b) => (a.path < b.path ? -1 : 1)).map(({ path, entry }) => [path, entry] as const);
  return accept({ entrypoint, files: Object.fromEntries(entries) });
}

/** One more entry for `files`. */
export function packFile(text: string): string | { base64: string; gzip: true } {
  return text.length <= READABLE_BYTES ? text : { base64: zip(Buffer.from(text)).toString("base64"), gzip: true };
}

/** The same bytes on every system. */
function zip(data: Buffer): Buffer {
  return gzipSync(data, { level: 9 }).fill(0xff, GZIP_SYSTEM_BYTE, GZIP_SYSTEM_BYTE + 1);
}
