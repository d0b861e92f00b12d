import type { Request } from "express";
import type { Origin } from "../../api/names.ts";
import type { Runbook } from "../../api/runbook.ts";
import { isRunbookRun, type RunbookRun } from "../../api/runbookrun.ts";
import { slugOf } from "../../api/task.ts";
import { createRun, type HoldsSecret, type NewRun, valuesFor } from "../../runs/submit.ts";
import { runbookInput } from "../../runs/runbook-input.ts";
import { inspectRunbook } from "../../runs/definitions/runbooks.ts";
import { memoryOf, whileChecking } from "../../runs/totals.ts";
import type { Exact } from "../../json/exact.ts";
import { checkParameters, type RunInput } from "../../task/prepare.ts";
import { keyOf } from "../../kube/resources.ts";
import { accept } from "../../params/result.ts";
import type { Caller } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import { unsaved } from "../runs/check.ts";
import { describeRun, type Order, requireSameRequest } from "../runs/start.ts";
import type { Server } from "../server.ts";

export function runbookOrder(
  { metadata, spec }: Runbook,
  origin: Origin,
  given: ReadonlyMap<string, Exact>,
  holdsSecret?: HoldsSecret,
): Order {
  const { namespace, name } = metadata;
  return {
    namespace,
    slug: slugOf(name, spec),
    origin,
    spec: { runbookRef: { name } },
    values: valuesFor(spec.parameters ?? [], given, holdsSecret),
  };
}

/** What the controller would check the run's parameters with. */
export async function runbookInputFor(server: Server, wanted: NewRun, runbook: Runbook): Promise<RunInput> {
  const inspection = await inspectRunbook(server, runbook);
  if (!inspection.ok)
    throw new HttpError("InvalidRunbook", `the runbook ${wanted.slug} is not valid: ${inspection.message}`);
  const { metadata, spec } = unsaved(wanted);
  const run = { metadata, spec: { ...spec, runbookRef: { name: runbook.metadata.name } } };
  return runbookInput(server, run, wanted.slug, runbook.spec, wanted.values.secret);
}

/** The caller's right to the runbook has been checked. */
export async function startRunbook(
  server: Server,
  request: Request,
  caller: Caller,
  runbook: Runbook,
  order: Order,
): Promise<RunbookRun> {
  const { watches, client, children } = server;
  const wanted = await describeRun(server, request, caller, order);
  const create = async (): Promise<RunbookRun> => {
    const run = await createRun(client, wanted);
    requireSameRequest(run, wanted);
    if (!isRunbookRun(run)) throw new Error("a run of a runbook was asked for");
    watches.runbookRuns.observe(run);
    return run;
  };
  if (watches.runbookRuns.get(keyOf(wanted))) return create();

  // Options that a task gives are left to the controller, which can wait for them.
  const input = await runbookInputFor(server, wanted, runbook);
  const checked = await whileChecking(server, wanted.namespace, memoryOf(wanted.values), () =>
    checkParameters({ ...input, taskOptions: () => Promise.resolve(accept(undefined)) }),
  );
  if (!checked.ok)
    throw new HttpError(checked.reason === "InvalidTask" ? "InvalidRunbook" : checked.reason, checked.message);
  return caller.run ? children.admit(caller.run, wanted.name, create) : create();
}
