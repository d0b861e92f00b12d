import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import * as z from "zod";

const programSchema = z.strictObject({
  source: z.string().optional(),
  files: z.record(z.string(), z.string()).optional(),
  entrypoint: z.string().optional(),
  envVars: z.record(z.string(), z.string()).default({}),
  params: z.record(z.string(), z.unknown()).default({}),
  /** A parameter's type, where its value does not show it. */
  types: z.record(z.string(), z.string()).default({}),

  /** The plain run's exit code. It shows that a program does what it was written to do. */
  code: z.int().default(0),
  /** It ends in a stack trace that has this text. The frames differ, so the trace is not compared. */
  throws: z.string().optional(),
  /** Sent once the program has printed `ready`. */
  signal: z.string().optional(),
  /** The launcher's log is read slowly, so that every pipe fills. */
  slowReader: z.boolean().default(false),
  /** It prints from $WORKERS writers, in any order. The plain run gets one, since it would mix their lines. */
  parallel: z.boolean().default(false),
  /** The plain run's streams. Node and Python get files unless they ask, because on a pipe they lose lines. */
  streams: z.enum(["pipes", "files"]).optional(),

  // Differences that we intend.
  /** The source that the plain interpreter runs instead. */
  like: z.string().optional(),
  /** The JSON of a result that the plain interpreter has no form for. */
  returns: z.string().optional(),
  /** It issues commands after unfinished text, and each goes on its own line. */
  glued: z.boolean().default(false),
  /** The launcher must explain itself in a line that matches this. */
  note: z.string().optional(),
  /** Why the closing record must say that output may be missing. */
  incomplete: z.string().optional(),
});

export function program(kind, name, fields) {
  return { kind, name, ...programSchema.parse(fields) };
}

/** Each file is named KIND-TOPIC.yaml, and maps what a program does to its fields, or just to its source. */
export function readCorpus() {
  const folder = join(import.meta.dirname, "corpus");
  return readdirSync(folder).flatMap((file) =>
    Object.entries(parse(readFileSync(join(folder, file), "utf8"))).map(([name, fields]) =>
      program(file.split("-")[0], name, typeof fields === "string" ? { source: fields } : fields),
    ),
  );
}
