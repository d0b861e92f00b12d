import pLimit from "p-limit";
import { ROUTES } from "../../api/http/routes.ts";
import type { TaskView } from "../../api/http/schemas.ts";
import type { User } from "../../api/login.ts";
import { slugOf, type Task } from "../../api/task.ts";
import { valuesFor } from "../../runs/submit.ts";
import { whileOpen } from "../http/send.ts";
import { visibleRunbooks } from "../runbooks/find.ts";
import { inputFor } from "../runs/check.ts";
import { findTask } from "../runs/find.ts";
import { configNames, listOptions } from "../runs/options.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { taskView } from "./views.ts";
import { triggerViews } from "./trigger-views.ts";

const REVIEWS_AT_ONCE = 16;

export function taskRoutes(api: Api, server: Server): void {
  const { watches, rights } = server;
  const tasksIn = watches.tasks.index(({ metadata }) => metadata.namespace);

  const viewOf = (task: Task, canExecute: boolean): TaskView => ({
    ...taskView(task, canExecute),
    ...triggerViews(server, task, canExecute),
  });

  async function visible(user: User, namespace: string): Promise<TaskView[]> {
    const all = await rights.can(user, "list", "tasks", { namespace });
    const view = async (task: Task): Promise<TaskView> => viewOf(task, await rights.mayExecute(user, task.metadata));
    return (await pLimit(REVIEWS_AT_ONCE).map(tasksIn(namespace), view)).filter(({ canExecute }) => all || canExecute);
  }

  api.handle(ROUTES.me, async (_call, user) => {
    const everywhere = await rights.can(user, "list", "tasks", {});
    const candidates = [
      ...new Set([...watches.tasks.values(), ...watches.runbooks.values()].map(({ metadata }) => metadata.namespace)),
    ].sort();
    const has = async (namespace: string): Promise<boolean> =>
      everywhere ||
      (await rights.can(user, "list", "tasks", { namespace })) ||
      (await visible(user, namespace)).length > 0 ||
      (await visibleRunbooks(server, user, namespace)).length > 0 ||
      (await rights.can(user, "create", "approvals", { namespace })) ||
      (await server.inbox.of(user, namespace)).length > 0;
    const found = await pLimit(REVIEWS_AT_ONCE).map(candidates, has);
    const namespaces = candidates.filter((_, at) => found[at]);
    return { username: user.username, groups: user.groups, namespaces, maxFileBytes: server.store.maxFileBytes };
  });

  api.handle(ROUTES.listTasks, async ({ path }, user) => {
    const tasks = await visible(user, path.namespace);
    const seesAny = tasks.length > 0 || (await visibleRunbooks(server, user, path.namespace)).length > 0;
    if (!seesAny && !(await rights.can(user, "create", "taskruns", path)))
      await rights.require(user, "list", "tasks", path);
    return { tasks: tasks.sort((a, b) => a.title.localeCompare(b.title) || a.name.localeCompare(b.name)) };
  });

  api.handle(ROUTES.getTask, async ({ path }, user) => {
    const canExecute = await rights.mayExecute(user, path);
    if (!canExecute && !(await rights.mayApprove(user, path))) await rights.require(user, "get", "tasks", path);
    return viewOf(await findTask(server, path), canExecute);
  });

  api.handle(ROUTES.listConfigs, async ({ path }, user) => {
    await rights.requireExecute(user, path);
    return { names: configNames(server, path.namespace, (await findTask(server, path)).spec.parameters ?? []) };
  });

  api.handle(ROUTES.listOptions, async ({ path, body, response }, user) => {
    await rights.requireExecute(user, path);
    const task = await findTask(server, path);
    const { namespace, name } = path;
    const spec = { taskRef: { name }, runner: user.username };
    const values = valuesFor(task.spec.parameters ?? [], body.values("params"));
    const input = await inputFor(
      server,
      { namespace, name, slug: slugOf(name, task.spec), origin: "options", spec, values },
      task,
    );
    return listOptions(server, { input, slug: path.parameter, signal: whileOpen(response, server.signal) });
  });
}
