// How a block that has started ends. Undefined means that it goes on as it is.
import { answerName } from "../../api/form-answer.ts";
import type { BlockStatus, RunbookRun } from "../../api/runbookrun.ts";
import { FORM_ANSWERS, keyOf, TASK_RUNS } from "../../kube/resources.ts";
import { refuse } from "../../params/result.ts";
import { isFor } from "../../runs/answers.ts";
import type { Context } from "../../runs/context.ts";
import { checkAnswer } from "../../runs/runbook-input.ts";
import type { BlockChange } from "./progress.ts";

export async function awaitTask(
  { client, watches }: Context,
  run: RunbookRun,
  { taskRun }: BlockStatus,
): Promise<BlockChange | undefined> {
  const name = { namespace: run.metadata.namespace, name: taskRun?.name ?? "" };
  const child = watches.runs.get(keyOf(name)) ?? (await client.get(TASK_RUNS, name));
  if (!child || child.metadata.uid !== taskRun?.uid)
    return run.spec.cancel
      ? { state: "Cancelled" }
      : { state: "Failed", message: `its TaskRun ${name.name} was deleted` };
  const { phase, reason, message } = child.status ?? {};
  if (phase === "Succeeded") return { state: "Succeeded" };
  if (phase === "Cancelled") return { state: "Cancelled" };
  return phase === "Failed" ? { state: "Failed", message: `${reason}: ${message}` } : undefined;
}

export async function awaitAnswer(
  context: Context,
  run: RunbookRun,
  { slug, form }: BlockStatus,
): Promise<BlockChange | undefined> {
  if (run.spec.cancel || !form) return { state: "Cancelled" };
  const { namespace, name } = run.metadata;
  const now = context.clock.now();
  // From the API server, and before the clock is consulted: an answer given in time counts, however late we see it.
  const answer = await context.client.get(FORM_ANSWERS, { namespace, name: answerName(name, slug) });
  const expiry = Date.parse(form.expiresAt);
  if (answer && answer.metadata.uid !== form.refused?.uid && Date.parse(answer.metadata.creationTimestamp) <= expiry) {
    const { uid } = answer.metadata;
    const { answeredBy, decision, comment } = answer.spec;
    const values = isFor(answer, run)
      ? await checkAnswer(context, run, form, answer.spec)
      : refuse("it was meant for another runbook, or for an earlier run of this name");
    if (!values.ok) return { form: { ...form, refused: { uid, message: values.problem.slice(0, 2000) } } };
    const state = decision === "reject" ? "Cancelled" : "Succeeded";
    return { state, answer: { uid, answeredBy, paramsText: values.value, comment } };
  }
  if (now < expiry) return undefined;
  return {
    state: "Failed",
    reason: "FormTimedOut",
    message: `nobody had answered by ${form.expiresAt}; run it again, or raise the form's timeout`,
  };
}
