import { stringifyExact } from "../../json/exact.ts";
import { type Code, codeSchema, runsCode } from "../launch.ts";
import type { Value } from "../plan.ts";
import type { Planner } from "../planner.ts";
import type { Kind, KindPlan } from "./kind.ts";
import type { Settings } from "../../api/settings.ts";
import { filesOf } from "../files.ts";
import { scriptSlips } from "../slips.ts";

const SOURCE_FILE = "task.sh";
const code = runsCode("shell", SOURCE_FILE);

/** A script, with each parameter in PARAM_<SLUG>. The script itself is never templated. */
export const shell: Kind<Code> = {
  description: "Runs a script with each parameter in PARAM_<SLUG>.",
  order: 2,
  icon: "Terminal",
  schema: codeSchema,
  ...code,
  idle,
  plan: (spec, planner) => ({ ...idle(spec, planner.input.settings), env: paramVariables(planner) }),
  slips({ source, files = {}, entrypoint = "", envVars = {} }, slugs) {
    const script = source ?? files[entrypoint];
    const others = [...Object.keys(envVars), ...Object.values(files).filter((file) => typeof file === "string")];
    const path = source === undefined ? ["files", entrypoint] : ["source"];
    return typeof script === "string" ? scriptSlips(path, script, slugs, others.join("\n")) : [];
  },
};

/** Setting the helpers up takes a moment, which a script that cannot be calling them is spared. */
function idle(spec: Code, settings: Settings): KindPlan {
  const plan = code.idle(spec, settings);
  const helpers = filesOf(spec, SOURCE_FILE).some(
    ({ encoding, text }) => encoding === "base64" || /airstrip-(output|fetch)/.test(text),
  );
  return helpers ? { ...plan, launch: { ...plan.launch, helpers } } : plan;
}

function paramVariables(planner: Planner): Map<string, Value> {
  const env = new Map<string, Value>();
  for (const { slug, type } of planner.input.task.spec.parameters ?? []) {
    const value = planner.params.values.get(slug);
    if (value === undefined) continue;
    const text = typeof value === "string" && type !== "json" ? value : stringifyExact(value);
    env.set(`PARAM_${slug.toUpperCase()}`, { text, secret: planner.isSecret(slug), origin: `params.${slug}` });
  }
  return env;
}
