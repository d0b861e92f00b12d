import type { Limits, Settings } from "../../api/settings.ts";
import type { KindPlan } from "../kinds/kind.ts";
import { nodeProgram } from "../launch.ts";
import { plain, type Value } from "../plan.ts";
import type { Planner } from "../planner.ts";

/** What a program must know to print only commands that the operator will take. */
export type OutputLimits = Pick<Limits, "commandBytes" | "jsonDepth">;

/** Where the operator's image has its bundles. */
export const BUNDLES = "/app";

/** Runs in-pod/NAME/main.ts with a job. The job holds credentials, so all of it travels as a secret. */
export function runProgram(planner: Planner, name: string, job: object): KindPlan {
  const { settings, bundles = BUNDLES } = planner.input;
  const argument = { text: JSON.stringify(job), secret: true, origin: planner.base.join(".") };
  return programPlan(name, settings, bundles, argument);
}

/** The same program with no job yet, for a warm pod. */
export function idleProgram(name: string, settings: Settings): KindPlan {
  return programPlan(name, settings, BUNDLES, plain(""));
}

function programPlan(name: string, { images, limits }: Settings, bundles: string, argument: Value): KindPlan {
  const plan = nodeProgram({ image: images.builtin, entrypoint: `${bundles}/${name}.js`, argument });
  const told: OutputLimits = { commandBytes: limits.commandBytes, jsonDepth: limits.jsonDepth };
  return { ...plan, env: new Map(plan.env).set("AIRSTRIP_OUTPUT_LIMITS", plain(JSON.stringify(told))) };
}
