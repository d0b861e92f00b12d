// Holds each block against the task that it runs, so that a runbook does not fail half-way for a misspelt parameter.
import type { RunbookSpec } from "../api/runbook.ts";
import type { TaskSpec } from "../api/task.ts";
import { conditionExpression } from "../params/conditions.ts";
import { checkDefinitions } from "../params/definition.ts";
import { under } from "../task/check-task.ts";
import { checkTemplatedValues, isTemplated } from "../task/check-values.ts";
import { parametersOf } from "../task/triggers/payload.ts";
import type { Findings } from "../template/check.ts";
import { isEmbedded } from "./templates.ts";

/** Only a block that is sure to be reached and refused is a problem. Paths begin inside the spec. */
export async function checkCalls(
  { blocks }: RunbookSpec,
  taskNamed: (name: string) => TaskSpec | undefined,
  missing: (name: string) => string,
): Promise<Findings> {
  const findings: Findings = { problems: [], warnings: [] };
  for (const [index, { task, startCondition }] of blocks.entries()) {
    const { taskRef, taskSpec, params = {} } = task ?? {};
    const path = ["blocks", index, "task"];
    const spec = taskRef ? taskNamed(taskRef.name) : taskSpec && !isEmbedded(taskSpec) ? taskSpec : undefined;
    if (taskRef && !spec) findings.warnings.push({ path: [...path, "taskRef"], message: missing(taskRef.name) });
    const parameters = spec && (parametersOf(spec) ?? []);
    if (!parameters || checkDefinitions(parameters).length > 0) continue;
    for (const problem of under([...path, "params"], await checkTemplatedValues(parameters, params))) {
      // A template may give nothing, and is then not passed at all.
      const isSure =
        conditionExpression(startCondition) === undefined && !isTemplated(params[String(problem.path.at(-1))]);
      (isSure ? findings.problems : findings.warnings).push(problem);
    }
  }
  return findings;
}

export function tasksNamedIn({ blocks }: RunbookSpec): string[] {
  return [...new Set(blocks.flatMap(({ task }) => task?.taskRef?.name ?? []))];
}
