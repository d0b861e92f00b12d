import type { FormAnswer } from "../../api/form-answer.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { keyOf, RUNBOOK_RUNS } from "../../kube/resources.ts";
import { removeAnswer } from "../../runs/answers.ts";
import type { Context } from "../../runs/context.ts";
import type { Reconciled } from "../../kube/queue.ts";

/** Deletes each answer that no form has taken or will take, which frees its name for one that a form can. */
export async function tidyAnswer({ client, watches, events }: Context, key: string): Promise<Reconciled> {
  const answer = watches.formAnswers.get(key);
  if (!answer) return "done";
  const name = { namespace: answer.metadata.namespace, name: answer.spec.runbookRunRef.name };
  if (refusalOf(answer, watches.runbookRuns.get(keyOf(name))) === undefined) return "done";
  // The cache may not have heard yet that the form is open.
  const run = await client.get(RUNBOOK_RUNS, name);
  const refusal = refusalOf(answer, run);
  if (refusal === undefined) return "done";
  await removeAnswer(client, answer);
  const message = `The answer by ${answer.spec.answeredBy} was refused: ${refusal}`;
  if (run) events.record(RUNBOOK_RUNS, run, { type: "Warning", reason: "AnswerRefused", message });
  return "done";
}

function refusalOf({ metadata: { uid }, spec }: FormAnswer, run: RunbookRun | undefined): string | undefined {
  const block = run?.status?.blocks?.find(({ slug }) => slug === spec.block);
  if (block?.answer?.uid === uid) return undefined;
  if (block?.state !== "Waiting") return `no form ${spec.block} is waiting for one`;
  return block.form?.refused?.uid === uid ? block.form.refused.message : undefined;
}
