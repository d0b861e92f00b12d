import type { TaskRun } from "../../api/taskrun.ts";
import { openAttempt } from "../../api/taskrun-status.ts";
import type { Hold } from "../../fair/shares.ts";
import { Capture } from "../../runs/capture.ts";
import type { Context } from "../../runs/context.ts";
import { seatOf } from "../../runs/handover.ts";

/** One viewer's hold on an attempt's output. */
export interface Viewing {
  pod: string;
  /** The output so far. Undefined while there is none, and once it is too large to stream. */
  text(): string | undefined;
  isOver(): boolean;
  close(): void;
}

/** Follows the logs that someone is watching, once each. The status has only small outputs, and only once a second. */
export class LiveOutputs {
  private readonly followed = new Map<string, Followed>();

  constructor(private readonly context: Context) {}

  /** Undefined unless the run's container has started. */
  view(run: TaskRun): Viewing | undefined {
    const { podName, turn, startedAt } = openAttempt(run.status) ?? {};
    if (podName === undefined || startedAt === undefined) return undefined;
    const pod = { namespace: run.metadata.namespace, name: podName };
    const key = seatOf(pod, turn);
    const { viewers } = this.context.totals;
    const followed =
      this.followed.get(key) ??
      new Followed(
        new Capture(this.context, {
          run,
          pod,
          turn,
          startedAt: Date.parse(startedAt),
          memory: viewers,
          wake: () => undefined,
        }),
        viewers.hold(pod.namespace),
        this.context.settings.limits.streamedOutputBytes,
      );
    this.followed.set(key, followed);
    followed.viewers++;
    const close = (): void => {
      if (--followed.viewers > 0) return;
      followed.stop();
      this.followed.delete(key);
    };
    return { pod: podName, text: () => followed.text(), isOver: () => followed.isOver, close };
  }
}

class Followed {
  viewers = 0;
  private latest: { revision: number; text: string } | undefined;

  constructor(
    private capture: Capture | undefined,
    /** For the text, which is a second copy. */
    private readonly memory: Hold,
    private readonly maxBytes: number,
  ) {}

  get isOver(): boolean {
    return !this.capture;
  }

  text(): string | undefined {
    const { isBehind, decoder: { bytes } = { bytes: 0 } } = this.capture?.reading ?? {};
    if (isBehind || bytes > this.maxBytes || !this.memory.resize(bytes)) this.stop();
    if (!this.capture || this.capture.log.cursor.behind) return undefined;
    const { decoder } = this.capture.reading;
    const { revision } = decoder;
    if (revision === 0 && decoder.bytes <= "null".length) return undefined;
    if (this.latest?.revision !== revision) this.latest = { revision, text: decoder.text() };
    return this.latest.text;
  }

  stop(): void {
    this.capture?.close();
    this.memory.release();
    [this.capture, this.latest] = [undefined, undefined];
  }
}
