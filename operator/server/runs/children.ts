import type { TaskSpec } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { TASK_RUNS } from "../../kube/resources.ts";
import { SharedReads } from "../../kube/shared-reads.ts";
import type { Replica } from "../../runs/context.ts";
import { childProblem, rootOf } from "../../runs/family/lineage.ts";
import { loadVersion } from "../../runs/definitions/versions.ts";
import type { Calling } from "../../task/builtin/sdk.ts";
import { requireStillActive } from "../auth/attempt.ts";
import { Memo } from "../auth/memo.ts";
import { HttpError } from "../errors.ts";

type Grants = Pick<TaskSpec, "mayExecute" | "configs"> & Calling;

/** What a running task may start. */
export class Children {
  /** The names of the runs being created, by root, which the cache cannot count yet. */
  private readonly coming = new Map<string, Set<string>>();
  private readonly checks = new SharedReads<void>();
  private readonly versions = new Memo<Grants | undefined>((found) => (found ? 60_000 : 0));

  constructor(private readonly replica: Replica) {}

  /** It is the version that the parent runs that counts, not the Task as it is now. */
  async grantsOf(parent: TaskRun): Promise<Grants> {
    const spec = parent.spec.taskSpec ?? (await this.stored(parent));
    if (!spec) throw new HttpError("Forbidden", "this run's stored task version has been deleted; run it again");
    return spec;
  }

  async requireExecute(parent: TaskRun, slug: string): Promise<void> {
    if ((await this.grantsOf(parent)).mayExecute?.includes(slug) === false)
      throw new HttpError("Forbidden", `${parent.status?.task?.slug} may not execute ${slug}; add it to mayExecute`);
  }

  /** Creates a child, if the limits allow one more. */
  async admit<Run>(parent: TaskRun, name: string, create: () => Promise<Run>): Promise<Run> {
    const root = rootOf(parent);
    const coming = this.coming.get(root) ?? new Set<string>();
    const others = new Set([...this.replica.watches.runsByRoot(root).map(({ metadata }) => metadata.name), ...coming]);
    others.delete(name);
    const problem = childProblem(parent, others.size, this.replica.settings.limits);
    if (problem !== undefined) throw new HttpError("LimitReached", problem);
    this.coming.set(root, coming.add(name));
    const attempt = `${parent.metadata.uid}/${parent.status?.attempts?.length}`;
    try {
      await this.checks.get(attempt, () => requireStillActive(this.replica.client, parent));
      return await create();
    } finally {
      coming.delete(name);
      if (coming.size === 0) this.coming.delete(root);
    }
  }

  private async stored({ metadata, spec, status }: TaskRun): Promise<Grants | undefined> {
    const { client } = this.replica;
    const { namespace } = metadata;
    const pin = status?.task;
    if (!pin) return undefined;
    return this.versions.get(`${namespace}/${pin.version}`, async () => {
      // The cache leaves out an inline spec that is large.
      const inline = spec.taskRef ? undefined : await client.get(TASK_RUNS, metadata);
      const found = spec.taskRef
        ? (await loadVersion(client, namespace, pin))?.spec
        : inline?.metadata.uid === metadata.uid && inline.spec.taskSpec;
      if (!found) return undefined;
      const { mayExecute, configs, resources, constraints, podTemplate } = found;
      return { mayExecute, configs, resources, constraints, podTemplate };
    });
  }
}
