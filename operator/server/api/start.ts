import type { Request } from "express";
import { ROUTES } from "../../api/http/routes.ts";
import type { CreateRun, RunView } from "../../api/http/schemas.ts";
import type { User } from "../../api/login.ts";
import { slugOf } from "../../api/task.ts";
import type { TaskRun, TaskRunSpec } from "../../api/taskrun.ts";
import type { Exact } from "../../json/exact.ts";
import { TASK_RUNS } from "../../kube/resources.ts";
import { INLINE_SLUG } from "../../runs/gates/definition.ts";
import { type Repetition, repetitionOf, valuesFor } from "../../runs/submit.ts";
import { check } from "../runs/check.ts";
import { findTask, permitted } from "../runs/find.ts";
import { describeRun, isRepeat, startRun } from "../runs/start.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { runView } from "./views.ts";
import { parametersOf } from "../../task/triggers/payload.ts";

interface Start extends Omit<CreateRun, "task" | "params">, Pick<TaskRunSpec, "taskRef" | "taskSpec"> {
  namespace: string;
  given: ReadonlyMap<string, Exact>;
  /** The run that this one repeats. */
  past?: TaskRun;
}

const NO_PAST: Repetition = { spec: {}, values: new Map(), dropped: [] };

export function startRoutes(api: Api, server: Server): void {
  async function start(
    request: Request,
    user: User,
    { namespace, given, past, origin = "api", ...rest }: Start,
  ): Promise<RunView> {
    const { taskRef, taskSpec, allowCachedMaxAge = 0 } = rest;
    // The operator creates the run, and admission lets it, so the caller's rights are checked here.
    if (taskRef) await server.rights.requireExecute(user, { namespace, name: taskRef.name });
    else
      for (const resource of ["tasks", "taskruns"])
        await server.rights.require(user, "create", resource, { namespace });

    const task = taskRef && (await findTask(server, { namespace, name: taskRef.name }));
    const slug = task ? slugOf(task.metadata.name, task.spec) : (taskSpec?.slug ?? INLINE_SLUG);
    const parameters = parametersOf(task?.spec ?? taskSpec ?? {}) ?? [];
    const earlier = past ? repetitionOf(past, parameters, [...given.keys()]) : NO_PAST;
    const values = valuesFor(parameters, new Map([...earlier.values, ...given]));
    const { constraints = earlier.spec.constraints, timeout = earlier.spec.timeout } = rest;
    const spec = { ...earlier.spec, taskRef, taskSpec, constraints, timeout, allowCachedMaxAge, reason: rest.reason };
    const wanted = await describeRun(server, request, { user }, { namespace, slug, origin, spec, values });
    if (!isRepeat(server, wanted)) await check(server, wanted, task);
    return runView(await startRun(server, wanted), values.open, true);
  }

  api.handle(ROUTES.createRun, ({ request, path, body }, user) =>
    start(request, user, {
      ...body.fields,
      ...path,
      taskRef: { name: body.fields.task },
      given: body.values("params"),
    }),
  );

  api.handle(ROUTES.runAgain, async ({ request, path, body }, user) => {
    const past = await permitted(server, user, "get", path, await server.client.get(TASK_RUNS, path));
    const { taskRef, taskSpec } = past.spec;
    return start(request, user, { ...body.fields, ...path, taskRef, taskSpec, past, given: body.values("params") });
  });
}
