// airplane.executeRunbook. What Airplane calls a session is a RunbookRun.
import type { Request, Response } from "express";
import * as z from "zod";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { fromNative, stringifyExact } from "../../json/exact.ts";
import { RUNBOOK_RUNS } from "../../kube/resources.ts";
import { givenValues } from "../../params/given.ts";
import { readersOf } from "../../runs/family/readers.ts";
import { HttpError } from "../errors.ts";
import { parseInput, readBody } from "../http/body.ts";
import { JSON_TEXT } from "../http/send.ts";
import { readableRun } from "../runbooks/find.ts";
import { runbookOrder, startRunbook } from "../runbooks/start.ts";
import type { Server } from "../server.ts";
import { sdkCaller } from "./caller.ts";
import { inheritedBy } from "./inherited.ts";

const executeSchema = z.object({ slug: z.string().min(1).max(253) });
const querySchema = z.object({ id: z.string().min(1).max(253) });

export async function executeRunbook(server: Server, request: Request): Promise<{ sessionID: string }> {
  const caller = await sdkCaller(server, request);
  const { namespace, user, run } = caller;
  const body = await readBody(server, request, executeSchema, caller);
  const { slug } = body.fields;
  const [runbook] = server.watches.runbooksBySlug(`${namespace}/${slug}`);
  if (run) await server.children.requireExecute(run, slug);
  else if (runbook) await server.rights.requireExecute(user, runbook.metadata, "runbooks");
  else await server.rights.require(user, "create", "runbookruns", { namespace });
  if (!runbook)
    throw new HttpError("NotFound", `there is no runbook with the slug ${slug} in the namespace ${namespace}`);

  const declared = [...body.values("paramValues")].filter(([key]) =>
    runbook.spec.parameters?.some((one) => one.slug === key),
  );
  const order = runbookOrder(
    runbook,
    "sdk",
    new Map(declared),
    await inheritedBy(server, caller, runbook.spec.parameters),
  );
  const started = await startRunbook(server, request, caller, runbook, order);
  return { sessionID: started.metadata.name };
}

export async function getSession(server: Server, request: Request, response: Response): Promise<void> {
  const caller = await sdkCaller(server, request);
  const { id } = parseInput(querySchema, request.query, "query");
  const name = { namespace: caller.namespace, name: id };
  const run = await (caller.user ? readableRun(server, caller.user, name) : server.client.get(RUNBOOK_RUNS, name));
  if (!run || (caller.run && !readersOf(run).includes(caller.run.metadata.uid)))
    throw new HttpError("NotFound", `this run started no runbook run "${id}"; it can read only those that it has`);
  const reply = { id, runbookID: run.spec.runbookRef.name, status: statusOf(run), paramValues: givenValues(run.spec) };
  response.set(JSON_TEXT).send(stringifyExact(fromNative(reply, Infinity)));
}

function statusOf({ spec, status: { phase = "Pending", reason } = {} }: RunbookRun): string {
  if (isFinal(phase)) return phase;
  if (spec.cancel) return "Cancelling";
  return reason === "WaitingForAnswer" ? "Waiting" : phase === "Running" ? "Active" : "Pending";
}
