import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView } from "../../api/http/runbook-schemas.ts";
import type { User } from "../../api/login.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { cancelRun } from "../../runs/family/cancel.ts";
import { forbidden, runbookOf } from "../auth/rights.ts";
import { whileOpen } from "../http/send.ts";
import { answerForm } from "../runbooks/answer.ts";
import { findRunbook, readableRun, visibleRunbooks } from "../runbooks/find.ts";
import { runbookInputFor, runbookOrder, startRunbook } from "../runbooks/start.ts";
import { runbookRunSummary, runbookRunView, runbookView } from "../runbooks/views.ts";
import { configNames, listOptions } from "../runs/options.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { fits, pageOf } from "./paging.ts";
import { actorOf, fromAnnotation } from "../http/actor.ts";
import { scheduleViews } from "./trigger-views.ts";
import { namedValues } from "./search.ts";

export function runbookRoutes(api: Api, server: Server): void {
  const { rights } = server;

  api.handle(ROUTES.listRunbooks, async ({ path }, user) => {
    const runbooks = [];
    for (const runbook of await visibleRunbooks(server, user, path.namespace))
      runbooks.push(runbookView(runbook, await rights.mayExecute(user, runbook.metadata, "runbooks")));
    return { runbooks: runbooks.sort((a, b) => a.title.localeCompare(b.title) || a.name.localeCompare(b.name)) };
  });

  api.handle(ROUTES.getRunbook, async ({ path }, user) => {
    const canExecute = await rights.mayExecute(user, path, "runbooks");
    if (!canExecute && !(await rights.mayAnswer(user, path))) await rights.require(user, "get", "runbooks", path);
    const runbook = await findRunbook(server, path);
    return { ...runbookView(runbook, canExecute), schedules: scheduleViews(server, runbook) };
  });

  api.handle(ROUTES.listRunbookConfigs, async ({ path }, user) => {
    await rights.requireExecute(user, path, "runbooks");
    return { names: configNames(server, path.namespace, (await findRunbook(server, path)).spec.parameters ?? []) };
  });

  api.handle(ROUTES.listRunbookOptions, async ({ path, body, response }, user) => {
    await rights.requireExecute(user, path, "runbooks");
    const runbook = await findRunbook(server, path);
    const order = runbookOrder(runbook, "options", body.values("params"));
    const wanted = { ...order, name: path.name, spec: { ...order.spec, runner: user.username } };
    const input = await runbookInputFor(server, wanted, runbook);
    return listOptions(server, { input, slug: path.parameter, signal: whileOpen(response, server.signal) });
  });
}

export function runbookRunRoutes(api: Api, server: Server): void {
  const { client, rights, watches } = server;
  const mayCancel = (user: User, run: RunbookRun): Promise<boolean> =>
    rights.mayTouch(user, "patch", run.metadata, run, "runbookruns");
  const view = async (user: User, run: RunbookRun): Promise<RunbookRunView> =>
    runbookRunView(run, {
      username: user.username,
      mayCancel: await mayCancel(user, run),
      mayAnswer: await rights.mayAnswer(user, runbookOf(run)),
      configNames: (parameters) => configNames(server, run.metadata.namespace, parameters),
    });

  api.handle(ROUTES.createRunbookRun, async ({ request, path: { namespace }, body }, user) => {
    const { runbook: name, origin = "api" } = body.fields;
    await rights.requireExecute(user, { namespace, name }, "runbooks");
    const runbook = await findRunbook(server, { namespace, name });
    const order = runbookOrder(runbook, origin, body.values("params"));
    return view(user, await startRunbook(server, request, { user }, runbook, order));
  });

  api.handle(ROUTES.listRunbookRuns, async ({ path: { namespace }, query }, user) => {
    const all = await rights.can(user, "list", "runbookruns", { namespace });
    const readable: RunbookRun[] = [];
    for (const run of [...watches.runbookRuns.values()]) {
      const matches =
        run.metadata.namespace === namespace &&
        fits(query.runbook, run.spec.runbookRef.name) &&
        fits(query.phase, run.status?.phase ?? "Pending") &&
        fits(query.reason, run.status?.reason);
      if (matches && (all || (await rights.owns(user, run)) || (await rights.mayAnswer(user, runbookOf(run)))))
        readable.push(run);
    }
    const { runs, next } = pageOf(readable, query);
    return { runs: runs.map((run) => ({ ...runbookRunSummary(run), values: namedValues(watches, run) })), next };
  });

  api.handle(ROUTES.getRunbookRun, async ({ path }, user) => view(user, await readableRun(server, user, path)));

  api.handle(ROUTES.cancelRunbookRun, async ({ path, request }, user) => {
    const run = await readableRun(server, user, path);
    if (!(await mayCancel(user, run))) throw forbidden(user, "patch", "runbookruns", path);
    return view(user, await cancelRun(client, run, actorOf(request)));
  });

  api.handle(ROUTES.answerForm, async ({ path, body, request }, user) => {
    const run = await readableRun(server, user, path);
    await answerForm(server, user, run, path.block, body.values("params"), {
      ...body.fields,
      annotations: fromAnnotation(request),
    });
    return view(user, run);
  });
}
