import { messageOf } from "../../api/errors.ts";
import { findCondition } from "../../api/meta.ts";
import { slugOf, type Task } from "../../api/task.ts";
import { isOvertaken } from "../../kube/errors.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { keyOf, TASKS } from "../../kube/resources.ts";
import { sentence } from "../../pod/observe.ts";
import type { Context } from "../../runs/context.ts";
import type { TaskSources } from "../../runs/gates/definition.ts";
import { QUIET_ERROR_MS } from "../../runs/status/errors.ts";
import { writeReadiness } from "../readiness.ts";
import { keepTriggers } from "../triggers/keep.ts";
import type { Scheduler } from "../triggers/schedules.ts";

/** Keeps a Task's status true, stores its version, and creates its scheduled runs. */
export class TaskReconciler {
  private readonly failingSince = new Map<string, number>();

  constructor(
    private readonly context: Context,
    private readonly sources: TaskSources,
    private readonly scheduler: Scheduler,
  ) {}

  async reconcile(key: string): Promise<Reconciled> {
    const task = this.context.watches.tasks.get(key);
    if (!task || task.metadata.deletionTimestamp) {
      this.failingSince.delete(key);
      return "done";
    }
    try {
      const reconciled = await this.keep(task);
      this.failingSince.delete(key);
      return reconciled;
    } catch (error) {
      if (!isOvertaken(error)) await this.report(task, messageOf(error)).catch(() => undefined);
      throw error;
    }
  }

  private async keep(task: Task): Promise<Reconciled> {
    const { context, scheduler, sources } = this;
    const inspection = await sources.inspector.task(task);
    if (!inspection.ok) return keepTriggers(context, scheduler, task, { fault: inspection });
    const found = { version: inspection.task.version, warnings: inspection.warnings };
    // A tick makes its run even if this fails, and the run then says what it waits for.
    return keepTriggers(context, scheduler, task, found, () =>
      sources.versions.saveSpec(task.metadata.namespace, inspection.task),
    );
  }

  /** Once, when an error has lasted a moment. A message that differs each time would make a write of each failure. */
  private async report(task: Task, cause: string): Promise<void> {
    const { context } = this;
    const [key, now] = [keyOf(task.metadata), context.clock.now()];
    const since = this.failingSince.get(key) ?? now;
    this.failingSince.set(key, since);
    const isReported = findCondition(task.status?.conditions, "Ready")?.reason === "Delayed";
    if (isReported || now - since < QUIET_ERROR_MS) return;
    const message = `The operator cannot go on with the task, and keeps trying: ${sentence(cause)}`;
    const status = { ...task.status, slug: slugOf(task.metadata.name, task.spec) };
    await writeReadiness(context, TASKS, context.watches.tasks, task, { reason: "Delayed", message }, status);
  }
}
