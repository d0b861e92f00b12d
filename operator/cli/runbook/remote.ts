// Runbooks go through the operator's server, which checks an answer before it is stored and shows runners their own runs.
import { setTimeout as sleep } from "node:timers/promises";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView, RunbookView } from "../../api/http/runbook-schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { ApiError } from "../../kube/errors.ts";
import type { Name } from "../../kube/resources.ts";
import type { Remote } from "../run/remote.ts";
import { OUTAGE_MS } from "../run/runs.ts";

/** What kubectl would take before a name, to tell a runbook or its run from a task or its run. */
export const RUNBOOK_PREFIX = /^(runbook|abook)(run)?s?(\.airstrip\.dev)?\//;

const POLL_MS = 250;
const FORM_POLL_MS = 1000;

export function placeOf({ namespace }: Remote, name: string): Name {
  return { namespace, name: name.replace(RUNBOOK_PREFIX, "") };
}

/** By name or by slug. */
export async function findRunbook(remote: Remote, given: string): Promise<RunbookView> {
  const place = placeOf(remote, given);
  const { runbooks } = await remote.server.call(ROUTES.listRunbooks, place);
  const found = runbooks.find(({ name }) => name === place.name) ?? runbooks.find(({ slug }) => slug === place.name);
  // The server says whether it is missing or forbidden.
  return found ?? remote.server.call(ROUTES.getRunbook, place);
}

export function getRunbookRun(remote: Remote, name: string): Promise<RunbookRunView> {
  return remote.server.call(ROUTES.getRunbookRun, placeOf(remote, name));
}

/** What `asTask` gives or, if that fails and there is one, the runbook or its run of that name. */
export async function either<T, R>(
  name: string,
  asTask: () => Promise<T>,
  asRunbook: () => Promise<R>,
): Promise<T | R> {
  if (RUNBOOK_PREFIX.test(name)) return asRunbook();
  try {
    return await asTask();
  } catch (error) {
    return asRunbook().catch(() => Promise.reject(error instanceof Error ? error : new Error(String(error))));
  }
}

/** The run again and again until it has ended. It rides out a short outage. */
export async function* statesOf(remote: Remote, name: string): AsyncGenerator<RunbookRunView> {
  for (let failingSince: number | undefined; ;) {
    const run = await getRunbookRun(remote, name).catch((error: unknown) => {
      failingSince ??= Date.now();
      if ((error instanceof ApiError && error.code < 500) || Date.now() - failingSince > OUTAGE_MS) throw error;
    });
    if (run) {
      failingSince = undefined;
      yield run;
      if (isFinal(run.phase)) return;
    }
    await sleep(run && run.reason !== "WaitingForAnswer" ? POLL_MS : FORM_POLL_MS);
  }
}

export async function endOf(remote: Remote, name: string): Promise<RunbookRunView> {
  for await (const run of statesOf(remote, name)) if (isFinal(run.phase)) return run;
  throw new Error(`the run ${name} was lost sight of`);
}

export function cancelRunbookRun(remote: Remote, name: string): Promise<RunbookRunView> {
  return remote.server.call(ROUTES.cancelRunbookRun, placeOf(remote, name));
}

/** Its output stands for the runbook's. */
export function lastTaskRunOf({ blocks }: RunbookRunView): string | undefined {
  return blocks.findLast(({ taskRun }) => taskRun !== undefined)?.taskRun;
}
