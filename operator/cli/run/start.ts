import type { Exact } from "../../json/exact.ts";
import { unless } from "../../kube/errors.ts";
import { repetitionOf } from "../../runs/submit.ts";
import type { RunOptions } from "../options.ts";
import { either, findRunbook } from "../runbook/remote.ts";
import { note } from "../terminal.ts";
import { followRun } from "./follow.ts";
import { findRun } from "./latest.ts";
import { Remote, type Runnable, type RunRequest } from "./remote.ts";
import { isForbidden, requireRun } from "./runs.ts";
import { collectValues, uploadsAmong, withUploads } from "./values.ts";

export async function runTask(name: string, options: RunOptions): Promise<void> {
  const remote = await Remote.open(options);
  const found = await either(
    name,
    () => remote.task(name),
    () => findRunbook(remote, name),
  );
  if ("blocks" in found) return (await import("../runbook/run.ts")).runRunbook(remote, found, options);
  await start(remote, found, options, {}, new Map());
}

export async function runAgain(name: string, options: RunOptions): Promise<void> {
  const remote = await Remote.open(options);
  const past = await findRun(remote, name);
  if ("blocks" in past) return (await import("../runbook/run.ts")).rerunRunbook(remote, past, options);
  const whole = await unless(isForbidden, requireRun(remote.client, past));
  const task: Runnable = past.task
    ? await remote.task(past.task)
    : { slug: past.slug ?? "inline", parameters: whole?.spec.taskSpec?.parameters ?? [] };
  if (!past.task && !whole) throw new Error(`you may not read the inline task of ${past.name}`);

  const replaced = [...(options.param ?? []), ...(options.paramFile ?? [])].map(([slug]) => slug);
  // The server's view has the values, and the server adds the rest.
  const known = whole ?? { metadata: past, spec: { paramsText: past.paramsText } };
  const {
    spec: { taskRef, ...request },
    values,
    dropped,
  } = repetitionOf(known, task.parameters, replaced);
  for (const slug of dropped) note(`The task has no parameter ${slug}, so its value is left out.`, "yellow");
  await start(remote, task, options, request, values, { name: past.name, isHidden: !whole });
}

async function start(
  remote: Remote,
  task: Runnable,
  options: RunOptions,
  past: RunRequest,
  earlier: Map<string, Exact>,
  repeated?: { name: string; isHidden: boolean },
): Promise<void> {
  if (task.problem !== undefined) throw new Error(`the task ${task.name} is not ready: ${task.problem}`);
  const uploads = uploadsAmong(task.parameters, earlier);
  const parameters = task.parameters.map((one) =>
    Object.hasOwn(past.paramsFrom ?? {}, one.slug) ? { ...one, secret: true, required: false } : one,
  );
  const given = await collectValues(parameters, options, { values: earlier, uploads });
  const values = await withUploads(parameters, given, (path) => {
    if (uploads.has(path)) return Promise.resolve(path);
    if (!options.quiet) note(`Uploading ${path}`);
    return remote.upload(path);
  });
  const request = {
    ...past,
    reason: options.reason,
    allowCachedMaxAge: options.cached ?? 0,
    timeout: options.timeout ?? past.timeout,
    constraints: options.constraint
      ? { ...past.constraints, ...Object.fromEntries(options.constraint) }
      : past.constraints,
  };
  const create = (): Promise<string> => remote.start(task, values, request, repeated);
  if (options.detach) process.stdout.write(`${await create()}\n`);
  else await followRun(remote, create, options);
}
