// The controller's checks, made before a run exists, so that a caller hears of a mistake at once and a hit needs no run.
import { slugOf, type Task } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { fingerprintOf } from "../../runs/cache/key.ts";
import { maxAgeOf, type Wanted, wantedBy } from "../../runs/cache/sources.ts";
import { optionsCall, optionsFrom } from "../../runs/family/options.ts";
import { runInput } from "../../runs/input.ts";
import { readSecretParams } from "../../runs/secret-params.ts";
import { draftOf, type NewRun } from "../../runs/submit.ts";
import { memoryOf, whileChecking } from "../../runs/totals.ts";
import { overrideProblems } from "../../task/overrides.ts";
import { checkRun, planRun, type Refusal, type RunInput } from "../../task/prepare.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";

/** Only a run could say whether the values are among a parameter's options. */
class Undecided extends Error {}

/** The run as it would be stored, but with an empty UID. */
export function unsaved(wanted: NewRun): TaskRun {
  const { metadata, spec } = draftOf(wanted);
  const { namespace, name } = wanted;
  return { metadata: { ...metadata, namespace, name, uid: "", resourceVersion: "", creationTimestamp: "" }, spec };
}

/** What the controller would check the run with. With no Task, the run has an inline spec. */
export async function inputFor(server: Server, wanted: NewRun, task: Task | undefined): Promise<RunInput> {
  const inline = wanted.spec.taskSpec ?? {};
  const inspection = await (task
    ? server.inspector.task(task)
    : server.inspector.spec(wanted.namespace, wanted.slug, inline));
  if (!inspection.ok) throw new HttpError("InvalidTask", `the task ${wanted.slug} is not valid: ${inspection.message}`);
  const run = unsaved(wanted);
  const { paramsFrom } = wanted.spec;
  const referenced = passed(
    await readSecretParams(
      server.client,
      { ...run, spec: { paramsFrom } },
      { slug: wanted.slug, parameters: inspection.task.spec.parameters },
    ),
  );
  const secrets = new Map([...referenced.values, ...wanted.values.secret]);
  return runInput(server, run, { ...inspection.task, name: task?.metadata.name ?? wanted.slug }, secrets);
}

/** Throws if the run would fail its checks. Returns what to look for in the cache, if anything can be. */
export function check(server: Server, wanted: NewRun, task: Task | undefined): Promise<Wanted | undefined> {
  return whileChecking(server, wanted.namespace, memoryOf([wanted.spec, wanted.values]), () =>
    checkAt(server, wanted, task, 0),
  );
}

async function checkAt(
  server: Server,
  wanted: NewRun,
  task: Task | undefined,
  depth: number,
): Promise<Wanted | undefined> {
  const input = await inputFor(server, wanted, task);
  const problems = overrideProblems(wanted.spec, input.task.spec, server.settings.limits);
  if (problems.length > 0) throw new HttpError("BadRequest", problems.join("; "));
  try {
    const { params } = passed(await checkRun({ ...input, taskOptions: cachedOptions(server, input, depth) }));
    // Even a result from the cache is given only to a run that has been approved.
    if (maxAgeOf(input) === 0 || input.task.spec.requireRequests) return undefined;
    const { plan } = passed(await planRun(input, params));
    return await wantedBy(server.client, input, fingerprintOf(server.keys, input, params, plan.image));
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

/** The run of a task that gives options, on behalf of the run being checked. */
export function optionsRun({ run }: RunInput, task: Task, values: NewRun["values"], name: string): NewRun {
  const spec = { taskRef: { name: task.metadata.name }, runner: run.spec.runner };
  const slug = slugOf(task.metadata.name, task.spec);
  return { namespace: run.metadata.namespace, name, slug, origin: "options", spec, values };
}

function cachedOptions(server: Server, input: RunInput, depth: number): RunInput["taskOptions"] {
  return async (request, parameter, params) => {
    const call = await optionsCall(server, input, request, params);
    if (!call.ok) return call;
    const { task, values } = call.value;
    const wanted =
      depth < server.settings.limits.childDepth &&
      (await checkAt(server, optionsRun(input, task, values, "options"), task, depth + 1).catch(() => undefined));
    const source = wanted && server.sources.find(wanted, server.clock.now());
    if (!source) throw new Undecided();
    return optionsFrom(server, source, parameter);
  };
}

export function passed<T extends { ok: true }>(result: T | Refusal): T {
  if (!result.ok) throw new HttpError(result.reason, result.message);
  return result;
}
