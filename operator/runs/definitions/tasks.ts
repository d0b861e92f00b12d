import { LRUCache } from "lru-cache";
import { parseSpec } from "../../api/parse.ts";
import { slugOf, type Task, type TaskSpec } from "../../api/task.ts";
import { keyOf, type Name, TASKS } from "../../kube/resources.ts";
import { SharedReads } from "../../kube/shared-reads.ts";
import { checkTask, describeTaskProblems } from "../../task/check-task.ts";
import { taskSpecSchema } from "../../task/schemas.ts";
import { checkLimits } from "../../task/spec-limits.ts";
import { type TaskVersion, versionOf } from "../../task/version.ts";
import type { Replica } from "../context.ts";
import { slugKey } from "../watches.ts";
import { type Crashed, crashedOn } from "./crashed.ts";

export type Inspection =
  | { ok: true; task: TaskVersion; warnings: string[] }
  | { ok: false; reason: "InvalidTask" | "DuplicateSlug"; message: string }
  | Crashed;

const REMEMBERED = 1000;

/** Says whether a task can run. A Task's Ready condition and its runs get the same answer. */
export class Inspector {
  /** The warnings of versions that passed. A failure is not remembered, since a busy sandbox may have caused it. */
  private readonly passed = new LRUCache<string, string[]>({ max: REMEMBERED });

  private readonly reads = new SharedReads<Task | undefined>();

  constructor(private readonly replica: Pick<Replica, "client" | "watches" | "sandbox" | "settings">) {}

  /** One `kubectl apply` can edit a Task and create its run, and the run's watch may be the quicker of the two. */
  current(name: Name): Promise<Task | undefined> {
    const { client, watches } = this.replica;
    return this.reads.get(keyOf(name), async () => {
      const cached = watches.tasks.get(keyOf(name));
      const latest = cached && (await client.getMetadata(TASKS, name));
      const isCurrent = cached && latest?.metadata.resourceVersion === cached.metadata.resourceVersion;
      return isCurrent ? cached : client.get(TASKS, name);
    });
  }

  async task(task: Task): Promise<Inspection> {
    const slug = slugOf(task.metadata.name, task.spec);
    const rivals = this.replica.watches
      .tasksBySlug(slugKey(task))
      .map(({ metadata }) => metadata.name)
      .filter((name) => name !== task.metadata.name);
    if (rivals.length === 0) return crashedOn(task) ?? this.spec(task.metadata.namespace, slug, task.spec);
    return {
      ok: false,
      reason: "DuplicateSlug",
      message: `slug: the Task ${rivals.sort().join(", ")} has the slug "${slug}" too; change one of them`,
    };
  }

  async spec(namespace: string, slug: string, spec: TaskSpec): Promise<Inspection> {
    const parsed = parseSpec(taskSpecSchema, spec);
    if (!parsed.ok) return { ok: false, reason: "InvalidTask", message: parsed.message };
    const task = versionOf(slug, spec);
    const known = this.passed.get(task.version);
    if (known) return { ok: true, task, warnings: known };

    const { sandbox, settings } = this.replica;
    const findings = await checkTask(spec, slug, sandbox.for(namespace, settings.limits));
    const problems = [...findings.problems, ...checkLimits(task.spec, settings.limits)];
    if (problems.length > 0) return { ok: false, reason: "InvalidTask", message: describeTaskProblems(problems) };
    const warnings = findings.warnings.map((warning) => describeTaskProblems([warning]));
    this.passed.set(task.version, warnings);
    return { ok: true, task, warnings };
  }
}
