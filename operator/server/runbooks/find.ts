import type { User } from "../../api/login.ts";
import type { Runbook } from "../../api/runbook.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { keyOf, type Name, RUNBOOK_RUNS, RUNBOOKS } from "../../kube/resources.ts";
import { forbidden, runbookOf } from "../auth/rights.ts";
import { HttpError } from "../errors.ts";
import { noSuchRun } from "../runs/find.ts";
import type { Server } from "../server.ts";

export async function findRunbook({ watches, client }: Server, name: Name): Promise<Runbook> {
  const runbook = watches.runbooks.get(keyOf(name)) ?? (await client.get(RUNBOOKS, name));
  if (runbook) return runbook;
  throw new HttpError(
    "NotFound",
    `there is no Runbook "${name.name}" in the namespace ${name.namespace}; apply it first`,
  );
}

/** Whoever may answer a run's forms may read it. Someone with no right to a run is not told whether it exists. */
export async function readableRun(
  { client, rights }: Server,
  user: User,
  { namespace, name }: Name,
): Promise<RunbookRun> {
  const run = await client.get(RUNBOOK_RUNS, { namespace, name });
  const may =
    (await rights.mayTouch(user, "get", { namespace, name }, run, "runbookruns")) ||
    (run !== undefined && (await rights.mayAnswer(user, runbookOf(run))));
  if (!may) throw forbidden(user, "get", "runbookruns", { namespace, name });
  if (!run) throw noSuchRun({ namespace, name });
  return run;
}

/** Those that the user may list, execute or answer. */
export async function visibleRunbooks({ watches, rights }: Server, user: User, namespace: string): Promise<Runbook[]> {
  const visible: Runbook[] = [];
  for (const runbook of watches.runbooks.values()) {
    const { metadata } = runbook;
    if (metadata.namespace !== namespace) continue;
    const may =
      (await rights.can(user, "list", "runbooks", { namespace })) ||
      (await rights.mayExecute(user, metadata, "runbooks")) ||
      (await rights.mayAnswer(user, metadata));
    if (may) visible.push(runbook);
  }
  return visible;
}
