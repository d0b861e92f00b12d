import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { TaskFile } from "../../task/files.ts";

export async function writeFiles(folder: string, files: ReadonlyMap<string, TaskFile>): Promise<void> {
  for (const [path, { data, executable }] of files) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), data, { mode: executable ? 0o755 : 0o644 });
  }
}
