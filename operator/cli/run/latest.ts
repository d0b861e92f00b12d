import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView } from "../../api/http/runbook-schemas.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { LABELS } from "../../api/names.ts";
import { unless } from "../../kube/errors.ts";
import { RUNBOOK_RUNS, TASK_RUNS } from "../../kube/resources.ts";
import { createdAt } from "../../server/api/views.ts";
import { either, getRunbookRun } from "../runbook/remote.ts";
import { note } from "../terminal.ts";
import { type Glance, newestGlances } from "./newest.ts";
import type { Remote } from "./remote.ts";
import { isForbidden } from "./runs.ts";

const BY_A_PERSON = [undefined, "cli", "web", "api"];

/** The run of a task or a runbook that an argument names. */
export async function findRun(remote: Remote, given: string): Promise<RunView | RunbookRunView> {
  const name = await resolveName(remote, given);
  return either(
    name,
    () => remote.run(name),
    () => getRunbookRun(remote, name),
  );
}

/** `@latest` is the caller's own newest run, or one from a manifest that names nobody. `TASK@latest` is that task's. */
export async function resolveName(remote: Remote, given: string): Promise<string> {
  if (!given.endsWith("@latest")) return given;
  const of = given.slice(0, -"@latest".length);
  const [{ client, namespace, server }, me] = [remote, await remote.username()];
  const isWanted = (names: Glance["of"], origin: string | undefined, runner: string | undefined): boolean =>
    of ? names.includes(of) && origin !== "preview" : BY_A_PERSON.includes(origin) && (runner ?? me) === me;
  const search = {
    namespace,
    limit: 1,
    // The blocks of a runbook's run from a manifest have no origin either.
    isWanted: ({ metadata, ...run }: Glance) =>
      isWanted(run.of, metadata.labels?.[LABELS.origin], run.runner) &&
      (of !== "" || !metadata.ownerReferences?.some(({ kind }) => kind === RUNBOOK_RUNS.kind)),
  };
  const [tasks, runbooks] = await Promise.all(
    [TASK_RUNS, RUNBOOK_RUNS].map((kind) => unless(isForbidden, newestGlances(client, kind, search))),
  );
  // The server shows someone who may not list runs their own.
  const own = tasks ? [] : (await server.call(ROUTES.listRuns, { namespace }, undefined, { limit: 500 })).runs;
  const [newest] = [
    ...(tasks?.kept ?? []).map((run) => ({ name: run.metadata.name, createdAt: createdAt(run) })),
    ...(runbooks?.kept ?? []).map((run) => ({ name: `runbookrun/${run.metadata.name}`, createdAt: createdAt(run) })),
    ...own.filter(({ task, slug, origin, runner }) => isWanted([task, slug], origin, runner)),
  ].sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  if (!newest) throw new Error(`there is no run of ${of || "yours"} in the namespace "${namespace}"`);
  note(`${given} is ${newest.name}`);
  return newest.name;
}
