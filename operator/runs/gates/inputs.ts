// The second gate: a run's Secrets, config variables and option lists are there, and its parameters pass their checks.
import { LABELS } from "../../api/names.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import type { RunInput } from "../../task/input.ts";
import type { Refusal } from "../../task/plan.ts";
import type { Context } from "../context.ts";
import { optionsByChildRun, OptionsPending } from "../family/option-runs.ts";
import { readSecretParams, type Recipient } from "../secret-params.ts";
import type { Change } from "../status/change.ts";
import { definitionTopic } from "./definition.ts";
import { awaitMissing, end, type End, type Verdict, type Wait } from "./verdict.ts";

type Inputs<Checked> = Verdict<{ input: RunInput; checked: Checked }>;

/** A run that we create comes before the Secret that it owns. For this long, the lack of one is not worth a word. */
const SECRET_FOLLOWS_MS = 3000;

export async function inputsGate<Checked extends { ok: true }>(
  context: Context,
  run: AnyRun,
  recipient: Recipient,
  inputOf: (secrets: Map<string, string>) => RunInput,
  check: (input: RunInput) => Promise<Checked | Refusal>,
): Promise<Inputs<Checked>> {
  const secrets = await readSecretParams(context.client, run, recipient);
  if (!secrets.ok) return awaitSecrets(context, run, recipient, secrets);
  const input = inputOf(secrets.values);
  try {
    const checked = await check({ ...input, taskOptions: optionsByChildRun(context, input) });
    return checked.ok ? { is: "pass", input, checked } : refused(context, run, checked);
  } catch (error) {
    if (!(error instanceof OptionsPending)) throw error;
    const change: Change = { phase: "Pending", reason: "WaitingForOptions", message: error.message };
    return { is: "wait", for: [`end ${run.metadata.namespace}/${error.child}`], change };
  }
}

function refused(context: Context, run: AnyRun, refusal: Refusal): End | Wait {
  const reason = refusal.reason === "InvalidTask" && isRunbookRun(run) ? "InvalidRunbook" : refusal.reason;
  const ending = { reason, message: refusal.message } as const;
  if (!refusal.missing) return end(ending);
  // The remedy may also be an edit to the Task.
  return awaitMissing(context, run, "WaitingForInput", ending, [
    `inputs ${run.metadata.namespace}`,
    definitionTopic(run),
  ]);
}

/** No watch shows these Secrets, since one needs no label if the run owns it. */
function awaitSecrets(context: Context, run: AnyRun, recipient: Recipient, refusal: Refusal): End | Wait {
  const verdict = refused(context, run, refusal);
  if (verdict.is === "end") return verdict;
  // This much is kept while the run waits, and not the rest of its spec.
  const wanted = { metadata: run.metadata, spec: { paramsFrom: run.spec.paramsFrom } };
  const hasCome = async (): Promise<boolean> => {
    const now = await readSecretParams(context.client, wanted, recipient);
    return now.ok || now.message !== refusal.message;
  };
  const { labels, creationTimestamp } = run.metadata;
  const quietUntil = Date.parse(creationTimestamp) + SECRET_FOLLOWS_MS;
  const isOnItsWay = (labels?.[LABELS.origin] ?? run.spec.parent) !== undefined && context.clock.now() < quietUntil;
  return { ...verdict, hasCome, ...(isOnItsWay && { change: undefined, until: quietUntil }) };
}
