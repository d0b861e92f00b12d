// Prompts, answers and displays go to the store, and then into the run's status, which only the operator can write.
// Any replica does so. Each write carries the version that was read, so the first answer is the only one.
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import type { Request } from "express";
import pLimit, { type LimitFunction } from "p-limit";
import type { StoredRef } from "../../api/stored.ts";
import { isFinal, openAttempt, type TaskRunStatus } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { iso } from "../../kube/clock.ts";
import { isConflict, unless } from "../../kube/errors.ts";
import { ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import type { Change } from "../../runs/status/change.ts";
import { writeStatus } from "../../runs/status/write.ts";
import type { Data } from "../../store/store.ts";
import { HttpError } from "../errors.ts";

const MOST_TRIES = 20;

export class Ledger {
  /** By UID. A task may make many displays at once, whose writes would only refuse each other. */
  private readonly turns = new Map<string, LimitFunction>();

  constructor(private readonly context: Context) {}

  /** What a new entry begins with. An SDK's retry has the same Idempotency-Key, and so gets the same id. */
  stamp({ metadata, status }: TaskRun, request: Request): { id: string; attempt: number; createdAt: string } {
    const { keys, clock } = this.context;
    const attempt = status?.attempts?.length ?? 0;
    const key = request.get("idempotency-key") || randomBytes(16).toString("hex");
    const id = keys.hash("interaction", `${metadata.uid} ${attempt} ${key}`).slice(0, 16);
    return { id, attempt, createdAt: iso(clock.now()) };
  }

  store({ metadata }: TaskRun, holds: "prompt" | "display", data: Data): Promise<StoredRef> {
    return this.context.store.put({ namespace: metadata.namespace, owner: ownedBy(TASK_RUNS, metadata), holds }, data);
  }

  read({ metadata }: TaskRun, ref: StoredRef): Promise<string> {
    return readText(Readable.from(this.context.store.open(metadata.namespace, ref)));
  }

  /** The run with all its entries, which the cache leaves out. */
  async whole({ metadata }: TaskRun): Promise<TaskRun> {
    const run = await this.context.client.get(TASK_RUNS, metadata);
    if (run?.metadata.uid !== metadata.uid)
      throw new HttpError("NotFound", `the run ${metadata.name} has been deleted`);
    return run;
  }

  /** Writes what `changeOf` makes of the latest status, during the same attempt. If that has no use for `ref`, it is freed. */
  async write(
    run: TaskRun,
    ref: StoredRef | undefined,
    changeOf: (status: TaskRunStatus) => Change | undefined,
  ): Promise<TaskRun> {
    const { uid } = run.metadata;
    const turn = this.turns.get(uid) ?? pLimit(1);
    this.turns.set(uid, turn);
    const free = async (): Promise<void> => ref && this.context.store.remove(run.metadata.namespace, ref);
    try {
      const written = await turn(() => this.tryWriting(run, changeOf));
      if (ref && !JSON.stringify([written.status?.prompts, written.status?.displays]).includes(ref.key)) await free();
      return written;
    } catch (error) {
      // After any other error the write may have taken effect. The data then goes with the run.
      if (error instanceof HttpError) await free();
      throw error;
    } finally {
      if (turn.activeCount + turn.pendingCount === 0) this.turns.delete(uid);
    }
  }

  private async tryWriting(first: TaskRun, changeOf: (status: TaskRunStatus) => Change | undefined): Promise<TaskRun> {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const run = await this.whole(first);
      const { status = {} } = run;
      const change = changeOf(status);
      if (!change) return run;
      if (isFinal(status.phase) || openAttempt(status)?.podName !== openAttempt(first.status)?.podName)
        throw new HttpError("Conflict", `the attempt of the run ${run.metadata.name} has ended`);
      if (await unless(isConflict, writeStatus(this.context, run, change)))
        return { ...run, status: { ...status, ...change } };
    }
    throw new HttpError("Unavailable", "the run keeps changing; try again");
  }
}
