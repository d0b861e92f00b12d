import type { ContainerPlan } from "../../task/plan.ts";
import { secretVariables } from "./wrap.ts";
import { quoted } from "./quote.ts";

/**
 * What a waiting launcher is sent when its run has come: the variables that the run's plan adds to the idle one, as a
 * script for sh and as JSON for the others. `fixed` names variables that must stay as the pod has them.
 */
export function jobText(idle: ContainerPlan, run: ContainerPlan, fixed: unknown[]): string {
  const variables = [...run.env, ...secretVariables(run)]
    .filter(([name, { text }]) => idle.env.get(name)?.text !== text && !fixed.includes(name))
    .map(([name, { text }]): [string, string] => [name, text]);
  if (run.launch?.runtime !== "shell") return JSON.stringify({ version: 1, env: Object.fromEntries(variables) });
  const lines = variables.map(([name, text]) => `export ${name}=${quoted(text)}\n`);
  // The last line shows that the reply was not cut short.
  return `${lines.join("")}# end of job, version 1`;
}
