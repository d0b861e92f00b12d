import { EventEmitter } from "node:events";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Context } from "../../runs/context.ts";
import { compareVersions } from "../../kube/informer.ts";
import { keyOf, TASK_RUNS } from "../../kube/resources.ts";

/** Lets requests wait on runs, all from the one watch that the replica has anyway. */
export class RunChanges {
  private readonly emitter = new EventEmitter().setMaxListeners(0);

  constructor(private readonly context: Pick<Context, "watches" | "client">) {
    context.watches.runs.listen((now, before) => {
      const run = now ?? before;
      if (run) this.emitter.emit(run.metadata.uid);
    });
  }

  /** The run once it has changed, or as it is when the time is up or the signal aborted. Undefined if it is deleted. */
  async next(run: TaskRun, milliseconds: number, signal: AbortSignal): Promise<TaskRun | undefined> {
    const { uid } = run.metadata;
    if (!this.newer(run) && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const done = (): void => {
          clearTimeout(timer);
          this.emitter.off(uid, done);
          signal.removeEventListener("abort", done);
          resolve();
        };
        const timer = setTimeout(done, Math.max(0, milliseconds));
        this.emitter.on(uid, done);
        signal.addEventListener("abort", done);
      });
    }
    if (this.cached(run)) return this.newer(run) ?? run;
    // A run that the cache lacks is either deleted or very new.
    const current = await this.context.client.get(TASK_RUNS, run.metadata);
    return current?.metadata.uid === uid ? current : undefined;
  }

  /** The same, once the run has ended. */
  end(run: TaskRun, milliseconds: number, signal: AbortSignal): Promise<TaskRun | undefined> {
    return this.until(run, ({ status }) => isFinal(status?.phase), milliseconds, signal);
  }

  /** The same, once the run passes a test. */
  async until(
    run: TaskRun,
    test: (run: TaskRun) => boolean,
    milliseconds: number,
    signal: AbortSignal,
  ): Promise<TaskRun | undefined> {
    const until = performance.now() + milliseconds;
    let latest: TaskRun | undefined = run;
    while (latest && !test(latest) && !signal.aborted && performance.now() < until)
      latest = await this.next(latest, until - performance.now(), signal);
    return latest;
  }

  /** Waits a moment for a new run to reach the cache, so that lists and counts have it. */
  async arrival(run: TaskRun, signal: AbortSignal): Promise<void> {
    if (!this.cached(run)) await this.next(run, 2000, signal);
  }

  private cached({ metadata }: TaskRun): TaskRun | undefined {
    const cached = this.context.watches.runs.get(keyOf(metadata));
    return cached?.metadata.uid === metadata.uid ? cached : undefined;
  }

  private newer(run: TaskRun): TaskRun | undefined {
    const cached = this.cached(run);
    return cached && compareVersions(cached.metadata.resourceVersion, run.metadata.resourceVersion) > 0
      ? cached
      : undefined;
  }
}
