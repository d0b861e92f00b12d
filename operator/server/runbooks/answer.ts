import type { Decision } from "../../api/decision.ts";
import { answerName, type FormAnswer } from "../../api/form-answer.ts";
import type { User } from "../../api/login.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { type Exact, stringifyExact } from "../../json/exact.ts";
import type { Client } from "../../kube/client.ts";
import { isAlreadyExists, isOvertaken, unless } from "../../kube/errors.ts";
import { FORM_ANSWERS, type Name } from "../../kube/resources.ts";
import { isFor, removeAnswer } from "../../runs/answers.ts";
import { checkAnswer } from "../../runs/runbook-input.ts";
import { memoryOf, whileChecking } from "../../runs/totals.ts";
import { runbookOf } from "../auth/rights.ts";
import { HttpError } from "../errors.ts";
import { requireSameRun } from "../runs/find.ts";
import type { Server } from "../server.ts";

const MOST_TRIES = 10;

interface Details {
  uid?: string;
  decision?: Decision;
  comment?: string;
  annotations: Record<string, string>;
}

/** Creates the form's one FormAnswer. Sending the same answer again, as after a lost reply, is no error. */
export async function answerForm(
  server: Server,
  user: User,
  run: RunbookRun,
  slug: string,
  values: Map<string, Exact>,
  { uid = run.metadata.uid, decision, comment, annotations }: Details,
): Promise<void> {
  const { client, rights } = server;
  const { namespace, name } = run.metadata;
  // The operator creates the answer, and admission lets it, so the caller's rights are checked here.
  await rights.require(user, "answer", "runbooks", runbookOf(run));
  await rights.require(user, "create", "formanswers", { namespace });
  requireSameRun(run, uid);

  const place = { namespace, name: answerName(name, slug), annotations };
  const paramsText = stringifyExact(values);
  const block = run.status?.blocks?.find((one) => one.slug === slug && one.kind === "form");
  if (!block) throw new HttpError("NotFound", `the run ${name} has no form "${slug}"`);
  const { form } = block;
  if (form && !run.spec.cancel && Date.now() < Date.parse(form.expiresAt)) {
    const spec = {
      ...{ runbookRef: run.spec.runbookRef, runbookRunRef: { name, uid }, block: slug },
      ...{ paramsText, decision, comment, answeredBy: user.username },
    };
    // With no UID, the run takes no share in the files of an answer that may yet be refused.
    const unsaved = { ...run, metadata: { ...run.metadata, uid: "" } };
    const checked = await whileChecking(server, namespace, memoryOf(values), () =>
      checkAnswer(server, unsaved, form, spec),
    );
    if (!checked.ok)
      throw new HttpError(form.barred === user.username ? "Forbidden" : "InvalidParams", checked.problem);
    if (await createAnswer(client, run, { metadata: place, spec }, form.refused?.uid)) return;
  }

  const earlier = await client.get(FORM_ANSWERS, place);
  const isSame = earlier?.spec.paramsText === paramsText && earlier.spec.decision === decision;
  if (isSame && earlier.spec.answeredBy === user.username) return;
  const answeredBy = block.answer?.answeredBy ?? earlier?.spec.answeredBy;
  throw new HttpError(
    "Conflict",
    answeredBy === undefined
      ? `the form ${slug} is not waiting for an answer`
      : `${answeredBy} has already answered the form ${slug}`,
  );
}

/** Takes the name from any answer that the form will not take. False if a real one has it. */
async function createAnswer(
  client: Client,
  run: RunbookRun,
  answer: { metadata: Name; spec: FormAnswer["spec"] },
  refusedUid: string | undefined,
): Promise<boolean> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    if (await unless(isAlreadyExists, client.create(FORM_ANSWERS, answer))) return true;
    const other = await client.get(FORM_ANSWERS, answer.metadata);
    if (other && isFor(other, run) && other.metadata.uid !== refusedUid) return false;
    if (other) await unless(isOvertaken, removeAnswer(client, other));
  }
  throw new HttpError("Unavailable", "answers that are refused keep taking its place; try again");
}
