import { parseSpec } from "../../api/parse.ts";
import type { Runbook } from "../../api/runbook.ts";
import { runbookSpecSchema } from "../../task/schemas.ts";
import { slugOf } from "../../api/task.ts";
import { describeTaskProblems, under } from "../../task/check-task.ts";
import { checkRunbook } from "../../runbook/check.ts";
import type { Replica } from "../context.ts";
import { checkLimits } from "../../task/spec-limits.ts";
import { slugKey } from "../watches.ts";
import { type Crashed, crashedOn } from "./crashed.ts";
import { keyOf, TASKS } from "../../kube/resources.ts";
import { checkCalls, tasksNamedIn } from "../../runbook/check-calls.ts";
import type { Findings } from "../../template/check.ts";

export type RunbookInspection =
  | { ok: true; slug: string; warnings: string[] }
  | { ok: false; reason: "InvalidRunbook" | "DuplicateSlug"; message: string }
  | Crashed;

/** Says whether a runbook can run. Its Ready condition and its runs get the same answer. */
export async function inspectRunbook(replica: Replica, runbook: Runbook): Promise<RunbookInspection> {
  const { watches, sandbox, settings } = replica;
  const { metadata, spec } = runbook;
  const slug = slugOf(metadata.name, spec);
  const rival = watches.runbooksBySlug(slugKey(runbook)).find((other) => other.metadata.name !== metadata.name);
  if (rival) {
    const message = `slug: the Runbook ${rival.metadata.name} has the slug "${slug}" too; change one of them`;
    return { ok: false, reason: "DuplicateSlug", message };
  }
  const crashed = crashedOn(runbook);
  if (crashed) return crashed;
  const parsed = parseSpec(runbookSpecSchema, spec);
  if (!parsed.ok) return { ok: false, reason: "InvalidRunbook", message: parsed.message };
  const findings = await checkRunbook(spec, slug, sandbox.for(metadata.namespace, settings.limits));
  const overLimits = spec.blocks.flatMap(({ task }, index) =>
    task?.taskSpec ? under(["blocks", index, "task", "taskSpec"], checkLimits(task.taskSpec, settings.limits)) : [],
  );
  const calls = await callsOf(replica, runbook);
  const problems = [...findings.problems, ...overLimits, ...calls.problems];
  if (problems.length > 0) return { ok: false, reason: "InvalidRunbook", message: describeTaskProblems(problems) };
  return {
    ok: true,
    slug,
    warnings: [...findings.warnings, ...calls.warnings].map((warning) => describeTaskProblems([warning])),
  };
}

async function callsOf({ watches, client }: Replica, { metadata: { namespace }, spec }: Runbook): Promise<Findings> {
  const missing = (name: string): string =>
    `there is no Task "${name}" in this namespace; apply it, or correct the name`;
  const cached = await checkCalls(spec, (name) => watches.tasks.get(keyOf({ namespace, name }))?.spec, missing);
  if (cached.problems.length === 0) return cached;
  // One `kubectl apply` can mend a Task and create the run, and the Task's watch may be the slower.
  const tasks = await Promise.all(tasksNamedIn(spec).map((name) => client.get(TASKS, { namespace, name })));
  return checkCalls(spec, (name) => tasks.find((task) => task?.metadata.name === name)?.spec, missing);
}
