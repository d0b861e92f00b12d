import type { Parameter } from "../../api/parameter.ts";
import type { TaskRun, TaskRunSpec } from "../../api/taskrun.ts";
import { stringifyExact } from "../../json/exact.ts";
import { defaultsFor } from "../../params/defaults.ts";
import { readGiven } from "../../params/given.ts";
import { loadVersion } from "../../runs/definitions/versions.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";

/** What a run took for the parameters that its spec leaves unset, as exact JSON text. */
export function defaultsText(parameters: readonly Parameter[], spec: TaskRunSpec): string {
  const given = readGiven([], spec, new Map());
  const open = parameters.filter(({ slug }) => !Object.hasOwn(spec.paramsFrom ?? {}, slug));
  return stringifyExact(given.ok ? defaultsFor(open, given.value) : new Map());
}

/** Those of the version that the run is pinned to, since the Task's defaults may have changed. None before the pin. */
export async function pinnedParameters({ client }: Server, { metadata, spec, status }: TaskRun): Promise<Parameter[]> {
  if (!status?.task) return [];
  const task = spec.taskSpec ?? (await loadVersion(client, metadata.namespace, status.task))?.spec;
  if (!task) throw new HttpError("Gone", `the stored version ${status.task.version} of the task has been deleted`);
  return task.parameters ?? [];
}
