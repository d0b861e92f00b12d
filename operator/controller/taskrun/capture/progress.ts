import { messageOf } from "../../../api/errors.ts";
import type { Checkpoint } from "../../../api/taskrun-status.ts";
import type { TaskRun } from "../../../api/taskrun.ts";
import type { Reconciled } from "../../../kube/queue.ts";
import type { RateBudget } from "../../../kube/rate-budget.ts";
import { keyOf, ownedBy, TASK_RUNS } from "../../../kube/resources.ts";
import { statusForm } from "../../../output/status-form.ts";
import type { Capture } from "../../../runs/capture.ts";
import type { Context } from "../../../runs/context.ts";
import type { Change } from "../../../runs/status/change.ts";
import { writeStatus } from "../../../runs/status/write.ts";

/** Shared by all runs, since etcd keeps every revision. */
export interface Budgets {
  writes: RateBudget;
  /** A namespace's own, which keeps it from booking all the shared one's time ahead of the others. */
  writesIn: (namespace: string) => RateBudget;
  checkpointBytes: RateBudget;
}

const CHECKPOINT_FORMAT = 1;
const PROGRESS_MS = 1000;
/** The kubelet looks this often for logs to rotate. */
const CHECKPOINT_MS = 10_000;
/** A log rotates at 10 MiB by default. Until it has grown by a good part of that, a replay will do. */
const CHECKPOINT_LOG_BYTES = 2 * 1024 * 1024;

/** Writes a running attempt's output to its status: about once a second, within the budgets, never less than before. */
export class Progress {
  /** When the first write of output may come. */
  readonly firstAt: number;
  private notBefore: number;
  private bookedAt: number[] = [];
  /** The latest checkpoint in the store. */
  private stored: { at: number; logBytes: number; revision: number } | undefined;

  constructor(
    private readonly context: Context,
    private readonly capture: Capture,
    private readonly budgets: Budgets,
  ) {
    this.firstAt = this.notBefore = context.clock.now() + PROGRESS_MS;
  }

  /** `state` is written in any case, and along with the output if that is due. */
  async write(run: TaskRun, now: number, state: Change = {}): Promise<Reconciled> {
    const { reading } = this.capture;
    const later = this.putOff(run, now);
    if (later) {
      await writeStatus(this.context, run, state);
      return later;
    }

    [this.bookedAt, this.notBefore, reading.hasNews] = [[], now + PROGRESS_MS, false];
    try {
      await writeStatus(this.context, run, { ...state, ...(await this.change(run, now)) }, "progress");
    } catch (error) {
      [this.stored, reading.hasNews] = [undefined, true];
      throw error;
    }
    return this.idle(now);
  }

  /** When to look again, unless the output is to be written now. */
  private putOff(run: TaskRun, now: number): Reconciled | undefined {
    const { reading, log } = this.capture;
    // A checkpoint would pair the log's position with an older output.
    if (reading.isBehind) return "done";
    if (log.cursor.behind) return { againAt: now + PROGRESS_MS };
    if (!reading.hasNews && !this.needsCheckpoint(now)) return this.idle(now);
    if (now < this.notBefore) return { againAt: this.notBefore };
    for (const [place, budget] of [this.budgets.writesIn(run.metadata.namespace), this.budgets.writes].entries()) {
      const againAt = (this.bookedAt[place] ??= budget.book(now));
      if (now < againAt) return { againAt };
    }
    return undefined;
  }

  /** Output that no checkpoint has may come to need one, when noise follows it. */
  private idle(now: number): Reconciled {
    const unsaved = this.stored && this.stored.revision !== this.capture.reading.decoder.revision;
    return unsaved ? { againAt: now + CHECKPOINT_MS / 4 } : "done";
  }

  private needsCheckpoint(now: number): boolean {
    const { decoder, logBytes } = this.capture.reading;
    if (!this.stored || this.stored.revision === decoder.revision) return false;
    return logBytes - this.stored.logBytes >= CHECKPOINT_LOG_BYTES && now - this.stored.at >= CHECKPOINT_MS;
  }

  private async change(run: TaskRun, now: number): Promise<Change> {
    const { decoder, warnings, warningCount, logBytes } = this.capture.reading;
    const { position } = this.capture.log.cursor;
    if (!position) return {};
    const counts = { outputBytes: decoder.bytes, ...(warningCount > 0 && { warnings: [...warnings], warningCount }) };
    const checkpoint: Checkpoint = { version: CHECKPOINT_FORMAT, position: { ...position }, warningCount };
    if (decoder.bytes <= this.context.settings.limits.liveOutputBytes) {
      const text = decoder.text();
      this.stored = undefined;
      return { ...counts, checkpoint, shown: { text, needsText: statusForm(text).needsText } };
    }
    // The status may be the only place that has the earlier output, so that leaves it only along with a checkpoint.
    const first = !this.stored;
    if (!first && !(this.needsCheckpoint(now) && this.budgets.checkpointBytes.take(now, decoder.bytes))) return counts;
    this.stored = { at: now, logBytes, revision: decoder.revision };
    const { metadata } = run;
    try {
      const placement = {
        namespace: metadata.namespace,
        owner: ownedBy(TASK_RUNS, metadata),
        holds: "output",
      } as const;
      return {
        ...counts,
        shown: "none",
        checkpoint: { ...checkpoint, outputRef: await this.context.store.put(placement, decoder.pieces()) },
      };
    } catch (error) {
      this.context.log.warn({ run: keyOf(metadata), error: messageOf(error) }, "could not store a checkpoint");
      return counts;
    }
  }
}
