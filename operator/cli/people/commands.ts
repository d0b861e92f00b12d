// approve, reject and answer. They go through the operator's server, which says at once if a decision does not count.
import type { Decision } from "../../api/decision.ts";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView } from "../../api/http/runbook-schemas.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { formParameters } from "../../runbook/form.ts";
import type { AnswerOptions } from "../options.ts";
import { Remote } from "../run/remote.ts";
import { collectValues } from "../run/values.ts";
import { answerForm, rejectForm } from "../runbook/form.ts";
import { either, getRunbookRun } from "../runbook/remote.ts";
import { canAsk, confirm, hasValueFlags } from "./ask.ts";
import { askPrompt, type Interactions, interactionsOf, sendAnswer, showDisplays } from "./interactions.ts";
import { showRequest } from "./request.ts";

export async function approve(name: string, options: AnswerOptions): Promise<void> {
  const remote = await Remote.open(options);
  const run = await read(remote, name, options, () => remote.server.call(ROUTES.getRun, remote.at(name)));
  if ("blocks" in run) return answerForm(remote, run, options);
  // The request might open a moment from now, and would then be approved unseen.
  if (!run.request)
    throw new Error(`${run.name} is not waiting for an approval${run.message ? `: ${run.message}` : " yet"}`);
  if (run.request.obstacle) throw new Error(`you may not approve ${run.name}: ${run.request.obstacle}`);
  if (run.request.isOpen) {
    await showRequest(remote, run);
    if (canAsk(options) && !(await confirm("Approve")))
      throw new Error("nothing was decided, and the run is still waiting");
  }
  await decide(remote, run, "approve", options);
}

export async function reject(name: string, options: AnswerOptions): Promise<void> {
  const remote = await Remote.open(options);
  const run = await read(remote, name, options, () => interactionsOf(remote, name));
  if ("blocks" in run) return rejectForm(remote, run, options);
  const isAsking = options.prompt !== undefined || run.items.some(({ type }) => type === "prompt");
  if (!isAsking) return decide(remote, run, "reject", options);
  await sendAnswer(remote, { ...run, id: openPrompt(run, options) }, [], undefined);
  process.stdout.write(`taskrun/${run.name} declined\n`);
}

export async function answer(name: string, options: AnswerOptions): Promise<void> {
  const remote = await Remote.open(options);
  // The name of a run that waits at a form has always meant that run, whatever else has the name.
  const atForm = options.prompt ? undefined : await getRunbookRun(remote, name).catch(() => undefined);
  const run = await read(remote, name, options, async () =>
    options.block !== undefined || atForm?.blocks.some(({ form }) => form)
      ? (atForm ?? getRunbookRun(remote, name))
      : interactionsOf(remote, name),
  );
  if ("blocks" in run) return answerForm(remote, run, options);
  const place = { ...run, id: openPrompt(run, options) };
  const prompt = await remote.server.call(ROUTES.getPrompt, place);
  const parameters = formParameters(prompt.parametersText);
  const isAsked = canAsk(options) && !hasValueFlags(options);
  if (isAsked) await showDisplays(remote, run, run.items);
  const values = isAsked ? await askPrompt({ ...prompt, parameters }) : await collectValues(parameters, options);
  if (!values)
    throw new Error("nothing was answered, and the prompt is still open; to decline it, use airstrip reject");
  await sendAnswer(remote, place, parameters, values);
  process.stdout.write(`taskrun/${run.name} answered\n`);
}

async function read<T extends { uid: string }>(
  remote: Remote,
  name: string,
  { uid }: AnswerOptions,
  asTask: () => Promise<T>,
): Promise<T | RunbookRunView> {
  const run = await either(name, asTask, () => getRunbookRun(remote, name));
  if (uid !== undefined && run.uid !== uid)
    throw new Error(`${name} is another run now, with the UID ${run.uid}; read it again`);
  return run;
}

async function decide(
  remote: Remote,
  { namespace, name, uid }: Pick<RunView, "namespace" | "name" | "uid">,
  decision: Decision,
  { comment }: AnswerOptions,
): Promise<void> {
  const { approval } = await remote.server.call(ROUTES.decide, { namespace, name }, { uid, decision, comment });
  const done = decision === "approve" ? "approved" : "rejected";
  process.stdout.write(`taskrun/${name} ${approval ? done : `is to be ${done}, once the operator is back`}\n`);
}

function openPrompt({ name, items }: Interactions, { prompt: wanted, comment }: AnswerOptions): string {
  if (comment !== undefined) throw new Error("--comment does not work with a prompt, whose task would not see it");
  const open = items
    .filter((item) => item.type === "prompt")
    .filter(({ state, id }) => state === "Open" && id === (wanted ?? id));
  const own = open.filter(({ obstacle }) => obstacle === undefined);
  if (own.length > 1)
    throw new Error(
      `${name} has several prompts open; choose one with --prompt: ${own.map(({ id }) => id).join(", ")}`,
    );
  if (own[0]) return own[0].id;
  throw new Error(
    open[0] ? `you may not answer: ${open[0].obstacle}` : `${name} is not waiting at ${wanted ?? "a prompt"}`,
  );
}
