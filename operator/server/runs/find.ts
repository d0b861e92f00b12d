import type { User } from "../../api/login.ts";
import type { Task } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { keyOf, type Name, type Stored, TASK_RUNS, TASKS } from "../../kube/resources.ts";
import { forbidden } from "../auth/rights.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";

export function requireServed({ settings }: Server, namespace: string): void {
  if (!/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(namespace))
    throw new HttpError("NotFound", "that cannot be the name of a namespace; use lower-case letters, digits and -");
  if (settings.watchNamespaces.length > 0 && !settings.watchNamespaces.includes(namespace))
    throw new HttpError("NotFound", `Airstrip does not serve the namespace ${namespace}; see watchNamespaces`);
}

/** The cached run if it passes the test. Otherwise the API server's, since another replica may have just written it. */
export async function findRun(
  { watches, client }: Server,
  name: Name,
  test: (run: TaskRun) => boolean = () => true,
): Promise<TaskRun | undefined> {
  const cached = watches.runs.get(keyOf(name));
  return cached && test(cached) ? cached : client.get(TASK_RUNS, name);
}

/** Someone with no right to a run is not told whether it exists. */
export async function permitted(
  server: Server,
  user: User,
  verb: "get" | "patch",
  name: Name,
  run: TaskRun | undefined,
): Promise<TaskRun> {
  if (!(await server.rights.mayTouch(user, verb, name, run))) throw forbidden(user, verb, "taskruns", name);
  if (!run) throw noSuchRun(name);
  return run;
}

/** For its prompts and displays: whoever may read the run, or answer the prompts that it has made. */
export async function interactingRun(
  server: Server,
  user: User,
  name: Name,
  run: TaskRun | undefined,
): Promise<TaskRun> {
  if (run?.status?.promptCount && (await server.rights.mayAnswerPrompts(user, run))) return run;
  return permitted(server, user, "get", name, run);
}

export function noSuchRun({ namespace, name }: Name): HttpError {
  return new HttpError("NotFound", `there is no run "${name}" in the namespace ${namespace}; it may have been deleted`);
}

/** A name can pass to another run between a person's reading and their answer. */
export function requireSameRun({ metadata }: Stored, uid: string): void {
  if (metadata.uid !== uid)
    throw new HttpError(
      "Conflict",
      `the run ${metadata.name} has been replaced by another of that name; read it again`,
    );
}

export async function findTask({ watches, client }: Server, name: Name): Promise<Task> {
  const task = watches.tasks.get(keyOf(name)) ?? (await client.get(TASKS, name));
  if (task) return task;
  throw new HttpError("NotFound", `there is no Task "${name.name}" in the namespace ${name.namespace}; apply it first`);
}
