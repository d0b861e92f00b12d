import * as z from "zod";
import type { Settings } from "../../api/settings.ts";
import { accept, type Result } from "../../params/result.ts";
import { checkCode, entrypointOf, filesOf, unpack } from "../files.ts";
import { functionSchema, paramsArgument, runsCode } from "../launch.ts";
import { plain } from "../plan.ts";
import { readScriptBlock, type ScriptBlock } from "../script-block.ts";
import type { Kind, KindPlan } from "./kind.ts";

export const SOURCE_FILE = "task.py";
export const REQUIREMENTS_FILE = "requirements.txt";
/** What `airstrip deploy` pinned. It stands for the script's block and requirements.txt together. */
export const PINNED_FILE = "requirements.airstrip.txt";

const schema = functionSchema.extend({
  installPackages: z
    .boolean()
    .optional()
    .describe(
      "Whether the pod installs what the code requires. The default is true, but false with an image of your own.",
    ),
});
export type PythonSpec = z.infer<typeof schema>;

const code = runsCode("python", SOURCE_FILE);

/** A Python function. It gets the parameters as one argument or by name, and returns the output. */
export const python: Kind<PythonSpec> = {
  description: "Calls a Python function, whose result is the output.",
  order: 4,
  icon: "Code",
  schema,
  ...code,
  idle,
  plan(spec, planner) {
    const env = paramsArgument(planner);
    const unset = planner.input.task.spec.parameters?.filter(({ slug }) => !planner.params.values.has(slug)) ?? [];
    if (unset.length > 0) env.set("AIRSTRIP_UNSET", plain(unset.map(({ slug }) => slug).join(" ")));
    return { ...idle(spec, planner.input.settings), env };
  },
  slips(spec) {
    const block = checkCode(spec).length > 0 ? accept(undefined) : blockOf(spec);
    const path = [spec.source === undefined ? "entrypoint" : "source"];
    return block.ok ? [] : [{ path, message: `its # /// script block is not used: ${block.problem}` }];
  },
};

export function installs({ installPackages, image }: PythonSpec): boolean {
  return installPackages ?? image === undefined;
}

export function blockOf(spec: PythonSpec): Result<ScriptBlock | undefined> {
  const entrypoint = entrypointOf(spec, SOURCE_FILE);
  const file = unpack(filesOf(spec, SOURCE_FILE).filter(({ path }) => path === entrypoint)).get(entrypoint);
  return readScriptBlock(file?.data.toString() ?? "");
}

function idle(spec: PythonSpec, settings: Settings): KindPlan {
  const plan = code.idle(spec, settings);
  if (!installs(spec)) return plan;
  const paths = filesOf(spec, SOURCE_FILE).map(({ path }) => path);
  const requirements = [PINNED_FILE, REQUIREMENTS_FILE].find((name) => paths.includes(name));
  const read = blockOf(spec);
  const block = read.ok ? read.value : undefined;
  const packages = requirements === PINNED_FILE ? undefined : block?.dependencies.join("\n") || undefined;
  return { ...plan, launch: { ...plan.launch, requirements, packages, requiresPython: block?.["requires-python"] } };
}
