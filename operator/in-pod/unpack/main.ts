// The init container of a pod whose code is too large to be mounted as it is. See pod/code.ts.
import { createWriteStream, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip, gunzipSync } from "node:zlib";
import type { PackedFile } from "../../task/files.ts";

const [archive = "", folder = ""] = process.argv.slice(2);

// The task may run as another user.
process.umask(0o022);
for (const { path, text, encoding, gzip, executable } of JSON.parse(
  gunzipSync(readFileSync(archive)).toString(),
) as PackedFile[]) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  const data = [Buffer.from(text, encoding)];
  const file = createWriteStream(join(folder, path), { mode: executable ? 0o755 : 0o644 });
  // As a stream, since the task's memory limit holds here too.
  await (gzip ? pipeline(data, createGunzip(), file) : pipeline(data, file));
}
