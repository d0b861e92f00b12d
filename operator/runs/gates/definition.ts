// The first gate: the Task or Runbook exists and is valid.
import { parseSpec } from "../../api/parse.ts";
import type { RunbookSpec } from "../../api/runbook.ts";
import {
  type AnyRun,
  isRunbookRun,
  MAX_RUN_NAME_LENGTH,
  type RunbookRun,
  runbookRunSpecSchema,
} from "../../api/runbookrun.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { RUNBOOKS } from "../../kube/resources.ts";
import { inlineProblems } from "../../task/check-request.ts";
import { describeTaskProblems } from "../../task/check-task.ts";
import { taskRunSpecSchema } from "../../task/schemas.ts";
import type { TaskVersion } from "../../task/version.ts";
import { previewedBy } from "../approvals/preview.ts";
import { isPreview } from "../approvals/preview-name.ts";
import { hidesRunner, NO_RUNNER } from "../approvals/runner.ts";
import type { Context } from "../context.ts";
import { inspectRunbook } from "../definitions/runbooks.ts";
import type { Inspector } from "../definitions/tasks.ts";
import type { Versions } from "../definitions/versions.ts";
import { awaitMissing, end, type End, type Topic, type Verdict, type Wait } from "./verdict.ts";

export interface TaskSources {
  inspector: Inspector;
  versions: Versions;
}

export const INLINE_SLUG = "inline";

/** Passes with the version of the task that a run is pinned to or, if it is not yet, the current one. */
export async function taskGate(
  context: Context,
  { inspector, versions }: TaskSources,
  run: TaskRun,
): Promise<Verdict<{ task: TaskVersion }>> {
  const { taskRef, taskSpec, ...rest } = run.spec;
  const { namespace } = run.metadata;
  const invalid = (message: string): End => end({ reason: "InvalidTask", message });
  const parsed = parseSpec(taskRunSpecSchema, { ...rest, taskRef: taskRef ?? { name: INLINE_SLUG } });
  if (!parsed.ok) return end({ reason: "InvalidRun", message: parsed.message });
  if (taskSpec) {
    const problems = inlineProblems(taskSpec);
    if (problems.length > 0) return invalid(`The taskSpec is not valid: ${describeTaskProblems(problems)}`);
    const inspection = await inspector.spec(namespace, taskSpec.slug ?? INLINE_SLUG, taskSpec);
    return inspection.ok
      ? { is: "pass", task: inspection.task }
      : invalid(`The taskSpec is not valid: ${inspection.message}`);
  }

  const name = taskRef?.name ?? "";
  const pinned = run.status?.task ?? (isPreview(run) ? previewedBy(context.watches, run)?.status?.task : undefined);
  if (!pinned && isPreview(run)) return end({ reason: "Cancelled", message: "The run that this previews is gone." });
  if (pinned) {
    const task = await versions.load(namespace, pinned);
    if (task) return { is: "pass", task };
    return invalid(`The stored version ${pinned.version} of the Task "${name}" has been deleted. Run it again.`);
  }
  const task = await inspector.current({ namespace, name });
  if (!task) return absent(context, run, "Task", name);
  const inspection = await inspector.task(task);
  if (!inspection.ok) return invalid(`The Task "${name}" is not valid: ${inspection.message}`);
  await versions.saveSpec(namespace, inspection.task);
  return { is: "pass", task: inspection.task };
}

export async function runbookGate(
  context: Context,
  run: RunbookRun,
): Promise<Verdict<{ slug: string; spec: RunbookSpec }>> {
  const parsed = parseSpec(runbookRunSpecSchema, run.spec);
  if (!parsed.ok) return end({ reason: "InvalidRun", message: parsed.message });
  if (run.metadata.name.length > MAX_RUN_NAME_LENGTH)
    return end({ reason: "InvalidRun", message: `metadata.name: use at most ${MAX_RUN_NAME_LENGTH} characters` });
  const { name } = run.spec.runbookRef;
  const runbook = await context.client.get(RUNBOOKS, { namespace: run.metadata.namespace, name });
  if (!runbook) return absent(context, run, "Runbook", name);
  const inspection = await inspectRunbook(context, runbook);
  if (!inspection.ok)
    return end({ reason: "InvalidRunbook", message: `The Runbook "${name}" is not valid: ${inspection.message}` });
  const barsRunner = runbook.spec.blocks.some(({ form }) => form?.allowSelfApprovals === false);
  if (barsRunner && hidesRunner(context.watches, run)) return end({ reason: "InvalidRun", message: NO_RUNNER });
  return { is: "pass", slug: inspection.slug, spec: runbook.spec };
}

export function definitionTopic(run: AnyRun): Topic {
  const { namespace } = run.metadata;
  return isRunbookRun(run)
    ? `Runbook ${namespace}/${run.spec.runbookRef.name}`
    : `Task ${namespace}/${run.spec.taskRef?.name}`;
}

function absent(context: Context, run: AnyRun, kind: "Task" | "Runbook", name: string): End | Wait {
  const message = `There is no ${kind} "${name}" in this namespace. Apply it, or correct ${kind.toLowerCase()}Ref.name.`;
  return awaitMissing(context, run, `WaitingFor${kind}`, { reason: `${kind}NotFound`, message }, [
    definitionTopic(run),
  ]);
}
