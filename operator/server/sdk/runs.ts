import type { Request, Response } from "express";
import * as z from "zod";
import { isFinal, type Phase } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Exact, stringifyExact } from "../../json/exact.ts";
import { givenValues } from "../../params/given.ts";
import { wasGiven } from "../../runs/family/readers.ts";
import type { Data } from "../../store/store.ts";
import { HttpError } from "../errors.ts";
import { parseInput } from "../http/body.ts";
import { JSON_TEXT, sendData, whileOpen } from "../http/send.ts";
import { findRun, noSuchRun, permitted } from "../runs/find.ts";
import { outputOf } from "../runs/output.ts";
import type { Server } from "../server.ts";
import { sdkCaller, type SdkCaller } from "./caller.ts";

/** Both SDKs give up on a request after 10 s. */
const HOLD_MS = 8000;
/** Python's requests follows 30. */
const MOST_REDIRECTS = 25;

const STATUSES: Record<Phase, string> = {
  Queued: "Queued",
  Pending: "NotStarted",
  Running: "Active",
  Succeeded: "Succeeded",
  Failed: "Failed",
  Cancelled: "Cancelled",
};

const querySchema = z.object({ id: z.string().min(1).max(253), held: z.coerce.number().int().min(0).default(0) });

/** Holds the request until the run ends, so that a parent hears at once and not at its next poll. */
export async function getRun(server: Server, request: Request, response: Response): Promise<void> {
  const caller = await sdkCaller(server, request);
  const { id, held } = parseInput(querySchema, request.query, "query");
  const name = { namespace: caller.namespace, name: id };
  // Hundreds of children may each be asked about again and again. The cache has an active run's values, unless they are large.
  const isWhole = ({ status, leftOut }: TaskRun): boolean => !isFinal(status?.phase) && leftOut === undefined;
  const first = await readable(server, caller, id, await findRun(server, name, isWhole));
  const run = await server.changes.end(first, HOLD_MS, whileOpen(response, server.signal));
  if (!run) throw noSuchRun(name);
  const phase = run.status?.phase ?? "Pending";
  // Python would sleep for up to 5 s before it asked again, but it follows a redirect at once, with a new time limit.
  const isPython = request.get("x-airplane-client-kind") === "sdk/python";
  if (isPython && !isFinal(phase) && held < MOST_REDIRECTS && !server.signal.aborted)
    return response.redirect(307, `get?id=${encodeURIComponent(id)}&held=${held + 1}`);
  const taskID = first.spec.taskRef?.name ?? run.status?.task?.slug ?? id;
  const reply = new Map<string, Exact>(Object.entries({ id, taskID, status: STATUSES[phase] }));
  response.set(JSON_TEXT).send(stringifyExact(reply.set("paramValues", new Map(givenValues(first.spec)))));
}

export async function getOutputs(server: Server, request: Request, response: Response): Promise<void> {
  const caller = await sdkCaller(server, request);
  const { id } = parseInput(querySchema, request.query, "query");
  const found = await findRun(server, { namespace: caller.namespace, name: id });
  const { run, data } = await outputOf(server, await readable(server, caller, id, found), response);
  if (caller.run) await server.uploads.share(run, caller.run);
  // The SDKs throw `output.error`. A run that failed without a word would give them nothing to say.
  const { phase, message, output, outputRef } = run.status ?? {};
  const silent = isFinal(phase) && phase !== "Succeeded" && output === undefined && !outputRef;
  await sendData(response, JSON_TEXT, wrapped(silent ? [JSON.stringify({ error: message })] : data));
}

async function readable(server: Server, caller: SdkCaller, id: string, run: TaskRun | undefined): Promise<TaskRun> {
  if (caller.user) return permitted(server, caller.user, "get", { namespace: caller.namespace, name: id }, run);
  // Another replica may have noted the hit a moment ago.
  const reader = run && (await findRun(server, caller.run.metadata, (one) => wasGiven(server.keys, one, run)));
  if (run && reader?.metadata.uid === caller.run.metadata.uid && wasGiven(server.keys, reader, run)) return run;
  throw new HttpError("NotFound", `this run was given no run "${id}"; it can read only those that it has executed`);
}

/** The opening waits for the first piece, so that data that cannot be opened still gets an error status. */
async function* wrapped(data: Data): AsyncGenerator<string | Buffer> {
  let opened = false;
  for await (const piece of data) {
    if (!opened) yield '{"output":';
    opened = true;
    yield piece;
  }
  yield "}";
}
