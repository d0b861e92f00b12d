// What the kinds that start through a launcher share.
import * as z from "zod";
import type { Settings } from "../api/settings.ts";
import { stringifyExact } from "../json/exact.ts";
import { envVars } from "./env-vars.ts";
import { checkCode, CODE_PATH, entrypointOf, fileSchema, filesOf } from "./files.ts";
import type { Kind, KindPlan } from "./kinds/kind.ts";
import type { Launch, Runtime, Value } from "./plan.ts";
import type { Planner } from "./planner.ts";

/** A source up to this size travels in the pod itself, since a pod with no volume starts sooner. */
const INLINE_BYTES = 16 * 1024;
/** In UTF-16 units, of which none takes more than three bytes. A variable holds 128 KiB. */
const PART_LENGTH = 40_000;

export const codeSchema = z.strictObject({
  source: z.string().optional().describe("The code, when it is one file. It is never templated."),
  files: z
    .record(z.string(), fileSchema)
    .optional()
    .describe("The code, when it is several files: a map of paths to text or to {base64, gzip, executable}."),
  entrypoint: z.string().optional().describe("The path in files to run."),
  image: z.string().optional().describe("The image to run in. The default is the chart's image for this kind."),
  envVars,
});

export const functionSchema = codeSchema.extend({
  entrypointFunc: z
    .string()
    .optional()
    .describe(
      "The function to call. The default is the airplane.task with this slug, else the default export or main.",
    ),
});

export type Code = z.infer<typeof functionSchema>;

type Launched = KindPlan & { launch: Launch };

/** Runs the task's own code, in its own image or the default one. `source` becomes the file `sourceFile`. */
export function runsCode(
  runtime: Runtime,
  sourceFile: string,
): Pick<Kind<Code>, "files" | "check"> & { idle: (code: Code, settings: Settings) => Launched } {
  return {
    files: (code) => filesOf(code, sourceFile),
    check: (code) => ({ problems: checkCode(code) }),
    idle: (code, settings) => launchCode(runtime, code, entrypointOf(code, sourceFile), settings),
  };
}

function launchCode(runtime: Runtime, code: Code, entrypoint: string, settings: Settings): Launched {
  const source = code.source ?? onlyFile(code);
  const inline = source && Buffer.byteLength(source) <= INLINE_BYTES && !/\0/.test(source) && !entrypoint.includes("/");
  return {
    image: code.image ?? settings.images[runtime],
    ownImage: code.image === undefined,
    launch: { runtime, entrypoint, function: code.entrypointFunc, source: inline ? source : undefined },
    codePath: inline ? undefined : CODE_PATH,
  };
}

/** Runs a module that is in one of our images. Its default export is called with `argument`, which is JSON text. */
export function nodeProgram(program: { image: string; entrypoint: string; argument: Value }): KindPlan {
  const { image, entrypoint, argument } = program;
  return { image, ownImage: true, launch: { runtime: "node", entrypoint }, env: inParts("AIRSTRIP_PARAMS", argument) };
}

/** The parameters as the one argument of the task's function. */
export function paramsArgument(planner: Planner): Map<string, Value> {
  const { values } = planner.params;
  const secret = [...values.keys()].some((slug) => planner.isSecret(slug));
  return inParts("AIRSTRIP_PARAMS", { text: stringifyExact(values), secret, origin: "params" });
}

/** Spreads a value of any length over NAME_0, NAME_1 and so on. */
export function inParts(name: string, value: Value): Map<string, Value> {
  const parts = new Map<string, Value>();
  for (let at = 0, end; at < value.text.length; at = end) {
    end = at + PART_LENGTH;
    if ((value.text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    parts.set(`${name}_${parts.size}`, { ...value, text: value.text.slice(at, end) });
  }
  return parts;
}

function onlyFile({ files = {} }: Code): string | undefined {
  const [file, ...others] = Object.values(files);
  return typeof file === "string" && others.length === 0 ? file : undefined;
}
