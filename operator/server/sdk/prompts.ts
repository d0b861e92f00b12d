import type { Request, Response } from "express";
import * as z from "zod";
import { MAX_OPEN_PROMPTS } from "../../api/interaction.ts";
import { openPrompts } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { fromNative, stringifyExact } from "../../json/exact.ts";
import { iso } from "../../kube/clock.ts";
import { hidesRunner, NO_RUNNER } from "../../runs/approvals/runner.ts";
import { promptReply, readPrompt, userReply } from "../../task/prompt.ts";
import { HttpError } from "../errors.ts";
import { parseInput, readBody } from "../http/body.ts";
import { JSON_TEXT, whileOpen } from "../http/send.ts";
import { checkValues, promptIn, questionText } from "../people/prompts.ts";
import type { Server } from "../server.ts";
import { callingRun } from "./caller.ts";

/** Python sleeps for up to 5 s between its questions, and gives up on one after 10 s. JavaScript asks every 0.5 s. */
const PYTHON_HOLD_MS = 8000;

export async function createPrompt(server: Server, request: Request): Promise<{ id: string }> {
  const { ledger, settings } = server;
  const run = await callingRun(server, request);
  const { document } = await readBody(server, request, z.object({}), { run });
  const prompt = readPrompt(document, (await server.children.grantsOf(run)).configs ?? []);
  if (!prompt.ok) throw new HttpError("BadRequest", prompt.problem);
  const { users, groups, allowSelfApprovals } = prompt.value.reviewers;
  if (!allowSelfApprovals && hidesRunner(server.watches, run)) throw new HttpError("BadRequest", NO_RUNNER);
  const reviewers = { users, groups, barred: allowSelfApprovals ? undefined : run.spec.runner };

  const stamp = ledger.stamp(run, request);
  const ref = await ledger.store(run, "prompt", [questionText(prompt.value)]);
  await ledger.write(run, ref, (status) => {
    const { prompts = [] } = status;
    if (prompts.some(({ id }) => id === stamp.id)) return undefined;
    if (prompts.length >= settings.limits.prompts)
      throw new HttpError(
        "LimitReached",
        `a run may have ${prompts.length} prompts; ask more in each, or raise limits.prompts`,
      );
    if (openPrompts(status).length >= MAX_OPEN_PROMPTS)
      throw new HttpError(
        "LimitReached",
        `a run may have ${MAX_OPEN_PROMPTS} prompts open at once; wait for an answer first`,
      );
    // Those of earlier attempts can no longer be answered.
    const kept = prompts.map((one) => (one.attempt === stamp.attempt ? one : { ...one, reviewers: undefined }));
    return { prompts: [...kept, { ...stamp, ref, reviewers }], promptCount: prompts.length + 1 };
  });
  return { id: stamp.id };
}

export async function getPrompt(server: Server, request: Request, response: Response): Promise<void> {
  const first = await callingRun(server, request);
  const { id } = parseInput(z.object({ id: z.string().max(64) }), request.query, "query");
  const isClosed = ({ status }: TaskRun): boolean => !openPrompts(status).some((one) => one.id === id);
  const holdMs = request.get("x-airplane-client-kind") === "sdk/python" ? PYTHON_HOLD_MS : 0;
  const cached = await server.changes.until(first, isClosed, holdMs, whileOpen(response, server.signal));
  // The cache also lacks a prompt that another replica has only just made.
  const run = cached && !isClosed(cached) ? cached : await server.ledger.whole(first);
  const answer = isClosed(run) ? await answerTo(server, run, id) : undefined;
  response.set(JSON_TEXT).send(stringifyExact(fromNative(promptReply(id, answer), Infinity)));
}

/** One that is closed with no answer belongs to an attempt that is being stopped, and counts as cancelled. */
async function answerTo(server: Server, run: TaskRun, id: string): Promise<Parameters<typeof promptReply>[1]> {
  const prompt = promptIn(run.status, id);
  const { by = "", at = iso(server.clock.now()), ref } = prompt.answer ?? {};
  const checked = ref && (await checkValues(server, run, prompt, await server.ledger.read(run, ref)));
  return { by, at, values: checked?.values };
}

export async function getUser(server: Server, request: Request): Promise<object> {
  await callingRun(server, request);
  return userReply(parseInput(z.object({ userID: z.string() }), request.query, "query").userID);
}
