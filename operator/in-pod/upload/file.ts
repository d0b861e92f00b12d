import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Exact, parseExact } from "../../json/exact.ts";
import { describeSize } from "../../output/bytes.ts";
import { Failure } from "../failure.ts";

/**
 * Stores data as one of the run's files, and returns what stands for it in the output. It blocks, by way of a second
 * process, so that rows do not pile up meanwhile and a failure comes before a transaction's commit.
 */
export function asFile(name: string, data: Buffer, mediaType: string): Exact {
  const what = `${name} has ${describeSize(data.length)}, too much for one output command`;
  if (!process.env.AIRPLANE_API_HOST || !process.env.AIRPLANE_TOKEN)
    throw new Failure(`${what}, and a local run cannot store it as a file; ask for less, or run it on a cluster`);
  const program = fileURLToPath(new URL("upload.js", import.meta.url));
  const { status, stdout, stderr } = spawnSync(process.execPath, [program, name, mediaType], { input: data });
  if (status !== 0)
    throw new Failure(`${what}, and was not stored as a file: ${String(stderr ?? "").trim() || "the upload was cut"}`);
  console.log(`${what}, so the output has it as a file`);
  return parseExact(stdout.toString());
}
