import { setTimeout as sleep } from "node:timers/promises";
import { LABELS } from "../../operator/api/names.ts";
import { isFinal, type TaskRunStatus } from "../../operator/api/taskrun-status.ts";
import { ApiError } from "../../operator/kube/errors.ts";
import { PODS, type Resource, type Stored, TASK_RUNS } from "../../operator/kube/resources.ts";
import { watch } from "../../operator/kube/watch.ts";
import { adminClient } from "../harness/api.ts";

/** Watches a namespace, apart from the operator, and keeps what the promise is about. Both maps are by the run's UID. */
export class Observer {
  readonly finals = new Map<string, TaskRunStatus[]>();
  readonly pods = new Map<string, Set<string>>();

  constructor(
    private readonly namespace: string,
    private readonly signal: AbortSignal,
  ) {
    void this.follow(TASK_RUNS, ({ metadata: { uid }, status }) => {
      const earlier = this.finals.get(uid);
      if (earlier) earlier.push(status ?? {});
      else if (status && isFinal(status.phase)) this.finals.set(uid, [status]);
    });
    void this.follow(PODS, ({ metadata }) => {
      const run = metadata.labels?.[LABELS.runUid] ?? "";
      this.pods.set(run, (this.pods.get(run) ?? new Set<string>()).add(metadata.uid));
    });
  }

  private async follow<T extends Stored>(resource: Resource<T>, see: (object: T) => void): Promise<void> {
    const { namespace, signal } = this;
    // With no version, a watch begins with every object as it is now.
    let resourceVersion = "";
    while (!signal.aborted) {
      try {
        for await (const { type, object } of watch(adminClient(), resource, {
          namespace,
          resourceVersion,
          seconds: 300,
          signal,
        })) {
          resourceVersion = object.metadata.resourceVersion;
          if (type !== "BOOKMARK") see(object);
        }
      } catch (error) {
        if (error instanceof ApiError && error.code === 410) resourceVersion = "";
        await sleep(200);
      }
    }
  }
}
