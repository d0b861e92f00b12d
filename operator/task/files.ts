import { gunzipSync } from "node:zlib";
import * as z from "zod";
import type { Problem } from "../params/result.ts";
import { show } from "../params/types.ts";

export const CODE_PATH = "/airstrip/code";

/** Bounds what a small gzip file can make the operator hold. */
const MAX_UNPACKED_BYTES = 16 * 2 ** 20;

export const fileSchema = z.union([
  z.string(),
  z.strictObject({ base64: z.string(), gzip: z.boolean().optional(), executable: z.boolean().optional() }),
]);

type Entry = z.infer<typeof fileSchema>;

/** A file with its content as the spec has it. */
export interface PackedFile {
  path: string;
  text: string;
  encoding: "utf8" | "base64";
  gzip?: boolean;
  executable: boolean;
}

export interface Code {
  source?: string;
  files?: Record<string, Entry>;
  entrypoint?: string;
}

export interface TaskFile {
  data: Buffer;
  executable: boolean;
}

/** `sourceFile` is what `source` becomes when no entrypoint names it. */
export function filesOf({ source, files = {}, entrypoint }: Code, sourceFile: string): PackedFile[] {
  if (source === undefined) return Object.entries(files).map(([name, entry]) => packed(name, entry));
  return [{ ...packed(entrypoint ?? sourceFile, source), executable: true }];
}

/** The path of the file to run, among `filesOf`. */
export function entrypointOf(code: Code, sourceFile: string): string {
  return tidy(code.entrypoint ?? sourceFile);
}

/** Throws a RangeError rather than unpack more than `room` bytes. */
export function unpack(files: PackedFile[], room = MAX_UNPACKED_BYTES): Map<string, TaskFile> {
  return new Map(
    files.map((file) => {
      const data = decode(file, room);
      room -= data.length;
      return [file.path, { data, executable: file.executable }];
    }),
  );
}

export function checkCode({ source, files, entrypoint }: Code): Problem[] {
  if (source !== undefined) {
    if (files) return [{ path: ["files"], message: "give source or files, not both" }];
    const problem = entrypoint === undefined ? undefined : pathProblem(tidy(entrypoint));
    return problem ? [{ path: ["entrypoint"], message: problem }] : [];
  }
  if (!files) return [{ path: [], message: "there is no code; give source, or files and an entrypoint" }];

  const problems: Problem[] = [];
  const paths = Object.keys(files).map(tidy);
  const seen = new Set<string>();
  const folders = new Set(paths.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index))));
  let room = MAX_UNPACKED_BYTES;
  for (const [name, entry] of Object.entries(files)) {
    const path = tidy(name);
    let message = pathProblem(path);
    if (folders.has(path) || seen.has(path)) message ??= "another file or folder has this path";
    seen.add(path);
    try {
      room -= decode(packed(name, entry), room).length;
    } catch (error) {
      message ??=
        error instanceof RangeError
          ? `the files unpack to more than ${MAX_UNPACKED_BYTES / 2 ** 20} MiB; put the code in an image`
          : "it is not valid base64, or not gzip as it says";
    }
    if (message) problems.push({ path: ["files", name], message });
  }
  if (entrypoint === undefined) problems.push({ path: ["entrypoint"], message: "say which of the files to run" });
  else if (!paths.includes(tidy(entrypoint))) {
    problems.push({
      path: ["entrypoint"],
      message: `${show(entrypoint)} is not among the files; add it or name another`,
    });
  }
  return problems;
}

function tidy(path: string): string {
  return path.replace(/^(\.\/)+/, "");
}

function pathProblem(path: string): string | undefined {
  // The kubelet keeps names that begin with two dots for itself.
  const bad = path.split("/").some((step) => ["", "."].includes(step) || step.startsWith("..") || step.length > 255);
  return bad || path.includes("\0") ? `${show(path)} is not a plain relative path, such as lib/report.sh` : undefined;
}

function packed(name: string, entry: Entry): PackedFile {
  const path = tidy(name);
  return typeof entry === "string"
    ? { path, text: entry, encoding: "utf8", executable: entry.startsWith("#!") }
    : { path, text: entry.base64, encoding: "base64", gzip: entry.gzip, executable: entry.executable ?? false };
}

function decode({ text, encoding, gzip }: PackedFile, room: number): Buffer {
  if (encoding === "base64" && /[^\w+/=\s-]/.test(text)) throw new SyntaxError("not base64");
  const given = Buffer.from(text, encoding);
  const data = gzip ? gunzipSync(given, { maxOutputLength: Math.max(room, 1) }) : given;
  if (data.length > room) throw new RangeError("no room");
  return data;
}
