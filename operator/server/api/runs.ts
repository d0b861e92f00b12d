import { ROUTES } from "../../api/http/routes.ts";
import type { LogEvent, RunEvent, RunView } from "../../api/http/schemas.ts";
import type { User } from "../../api/login.ts";
import { LABELS } from "../../api/names.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Name, TASK_RUNS } from "../../kube/resources.ts";
import { givenValues } from "../../params/given.ts";
import { cancelRun } from "../../runs/family/cancel.ts";
import { isOwnRun } from "../../runs/family/readers.ts";
import { slimRun } from "../../runs/slim.ts";
import { JSON_TEXT, sendData, sendEvents } from "../http/send.ts";
import { approvalObstacle, decide } from "../people/decide.ts";
import { defaultsText, pinnedParameters } from "../runs/defaults.ts";
import { findRun, permitted } from "../runs/find.ts";
import { LogSender } from "../runs/logs.ts";
import { outputOf } from "../runs/output.ts";
import { watchRun } from "../runs/watch.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { fits, pageOf } from "./paging.ts";
import { runSummary, runView } from "./views.ts";
import { actorOf, fromAnnotation } from "../http/actor.ts";
import { namedValues, searchFor } from "./search.ts";

export function runRoutes(api: Api, server: Server): void {
  const { client, rights, watches } = server;
  const whole = async (user: User, name: Name, verb: "get" | "patch" = "get"): Promise<TaskRun> =>
    permitted(server, user, verb, name, await client.get(TASK_RUNS, name));

  /** Shows a run, and later states of it, which have no parameters of their own when they come from the cache. */
  async function viewer(user: User, run: TaskRun): Promise<(state: TaskRun) => RunView> {
    const mayCancel = !isFinal(run.status?.phase) && (await rights.mayTouch(user, "patch", run.metadata, run));
    // As text, since a stream keeps this for as long as it is open.
    const { paramsText, secretParams } = runView(run, givenValues(run.spec), false);
    const obstacleIn = await approvalObstacle(server, user, run);
    return (state) => {
      const view = runView(state, new Map(), mayCancel);
      const request = view.request && { ...view.request, obstacle: obstacleIn(state) };
      return { ...view, paramsText, secretParams, request };
    };
  }

  api.handle(ROUTES.listRuns, async ({ path: { namespace }, query }, user) => {
    const all = await rights.can(user, "list", "taskruns", { namespace });
    const isFound = searchFor(watches, query.search);
    const matches = (run: TaskRun): boolean =>
      run.metadata.namespace === namespace &&
      (all || isOwnRun(run, user.username)) &&
      fits(query.task, run.spec.taskRef?.name) &&
      fits(query.phase, run.status?.phase ?? "Pending") &&
      fits(query.runner, run.spec.runner) &&
      fits(query.origin, run.metadata.labels?.[LABELS.origin]) &&
      fits(query.parent, run.spec.parent?.kind ? undefined : run.spec.parent?.name) &&
      isFound(run);
    const readable: TaskRun[] = [];
    for (const run of [...watches.runs.values()].filter(matches))
      if (all || (await rights.owns(user, run))) readable.push(run);
    const { runs, next } = pageOf(readable, query);
    return { runs: runs.map((run) => ({ ...runSummary(run), values: namedValues(watches, run) })), next };
  });

  api.handle(ROUTES.getRun, async ({ path }, user) => {
    const run = await whole(user, path);
    return (await viewer(user, run))(run);
  });

  api.handle(ROUTES.getRunParams, async ({ path }, user) => {
    const run = await whole(user, path);
    const { paramsText, secretParams } = runView(run, givenValues(run.spec), false);
    return { paramsText, secretParams, defaultsText: defaultsText(await pinnedParameters(server, run), run.spec) };
  });

  api.handle(ROUTES.cancelRun, async ({ path, request }, user) => {
    const run = await whole(user, path, "patch");
    return (await viewer(user, run))(await cancelRun(client, run, actorOf(request)));
  });

  api.handle(ROUTES.decide, async ({ path, body, request }, user) => {
    const run = await whole(user, path);
    return (await viewer(user, run))(await decide(server, user, run, body.fields, fromAnnotation(request)));
  });

  api.handle(ROUTES.watchRun, async ({ path, response }, user) => {
    // Neither stream keeps the whole run, which may be large.
    const [view, run] = await whole(user, path).then(async (one) => [await viewer(user, one), slimRun(one)] as const);
    await sendEvents<RunEvent>(server, path.namespace, response, (sink) => watchRun(server, run, view, sink));
  });

  api.handle(ROUTES.getOutput, async ({ path, request, response }, user) => {
    const run = await permitted(server, user, "get", path, await findRun(server, path));
    const { data } = await outputOf(server, run, response);
    server.audit.aboutRun("downloaded", actorOf(request), run, { what: "output" });
    await sendData(response, JSON_TEXT, data);
  });

  api.handle(ROUTES.getLogs, async ({ path, query, request, response }, user) => {
    const run = slimRun(await whole(user, path));
    server.audit.aboutRun("downloaded", actorOf(request), run, { what: "log" });
    const options = { follow: query.follow === "true", protocol: query.protocol === "true" };
    await sendEvents<LogEvent>(server, path.namespace, response, (sink) =>
      new LogSender(server, run, options, sink).send(),
    );
  });
}
