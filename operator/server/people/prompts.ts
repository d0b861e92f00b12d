// A stored prompt, and its answer.
import * as z from "zod";
import { promptViewSchema } from "../../api/http/people-schemas.ts";
import type { PromptStatus } from "../../api/interaction.ts";
import type { User } from "../../api/login.ts";
import { openPrompts, type TaskRunStatus } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Exact, stringifyExact } from "../../json/exact.ts";
import { iso } from "../../kube/clock.ts";
import { formParameters, formText } from "../../runbook/form.ts";
import { runInput } from "../../runs/input.ts";
import { PARSED_BYTES, whileChecking } from "../../runs/totals.ts";
import type { CheckedParams } from "../../task/input.ts";
import { checkParameters } from "../../task/prepare.ts";
import type { Prompt } from "../../task/prompt.ts";
import { HttpError } from "../errors.ts";
import { passed } from "../runs/check.ts";
import type { Server } from "../server.ts";
import { promptObstacle } from "./reviewers.ts";
import { type Actor, auditValues } from "../../runs/audit.ts";

const questionSchema = promptViewSchema.omit({ configNames: true, valuesText: true }).extend({ version: z.literal(1) });
type Question = z.infer<typeof questionSchema>;

export function questionText({ description, confirmText, cancelText, parameters }: Prompt): string {
  const parametersText = formText(parameters);
  return JSON.stringify({ version: 1, description, confirmText, cancelText, parametersText } satisfies Question);
}

export async function readQuestion({ ledger }: Server, run: TaskRun, { ref }: PromptStatus): Promise<Question> {
  return questionSchema.parse(JSON.parse(await ledger.read(run, ref)));
}

export function promptIn(status: TaskRunStatus | undefined, id: string): PromptStatus {
  const prompt = status?.prompts?.find((one) => one.id === id);
  if (!prompt) throw new HttpError("NotFound", "the run has no prompt with that id");
  return prompt;
}

/** Holds values against what a prompt asks for. The run takes a share in the files among them. */
export function checkValues(
  server: Server,
  run: TaskRun,
  prompt: PromptStatus,
  paramsText: string,
): Promise<CheckedParams> {
  const memory = PARSED_BYTES * (prompt.ref.bytes + paramsText.length);
  return whileChecking(server, run.metadata.namespace, memory, async () => {
    const parameters = formParameters((await readQuestion(server, run, prompt)).parametersText);
    const task = { name: "prompt", slug: "prompt", version: prompt.id, spec: { parameters } };
    const answering = { metadata: run.metadata, spec: { paramsText } };
    return passed(await checkParameters(runInput(server, answering, task, new Map()))).params;
  });
}

/** No values means that the user declines. Sending the same answer again, as after a lost reply, is no error. */
export async function answerPrompt(
  server: Server,
  user: User,
  run: TaskRun,
  id: string,
  values: Map<string, Exact> | undefined,
  actor: Actor,
): Promise<TaskRun> {
  const prompt = promptIn(run.status, id);
  const obstacle = await promptObstacle(server.rights, user, run, prompt.reviewers);
  if (obstacle !== undefined) throw new HttpError("Forbidden", obstacle);
  // Only names and ids are stored, so a config variable's value stays in its Secret.
  const checked = values && (await checkValues(server, run, prompt, stringifyExact(values)));
  const ref = checked && (await server.ledger.store(run, "prompt", [stringifyExact(checked.normalised)]));
  let isNew = false;
  const answered = await server.ledger.write(run, ref, (status) => {
    const { answer: earlier } = promptIn(status, id);
    isNew = !earlier;
    if (earlier?.by === user.username && earlier.ref?.sha256 === ref?.sha256) return undefined;
    if (earlier) throw new HttpError("Conflict", `${earlier.by} has already answered the prompt`);
    if (!openPrompts(status).some((one) => one.id === id))
      throw new HttpError("Conflict", "the task is no longer waiting for an answer");
    const answer = { by: user.username, at: iso(server.clock.now()), ref };
    const prompts = status.prompts?.map((one) => (one.id === id ? { ...one, reviewers: undefined, answer } : one));
    const named = [...(checked?.configs ?? [])].filter(([, { secret }]) => secret).map(([name]) => name);
    const answeredConfigs = [...new Set([...(status.answeredConfigs ?? []), ...named])];
    return { prompts, ...(named.length > 0 && { answeredConfigs }) };
  });
  const open = [...(checked?.normalised ?? [])].filter(([slug]) => !checked?.secretSlugs.has(slug));
  if (isNew)
    server.audit.aboutRun(values ? "answered" : "rejected", actor, run, { prompt: id, values: auditValues(open) });
  return answered;
}
