import { EventEmitter, once } from "node:events";
import { ANNOTATIONS } from "../api/names.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { isFinal, openAttempt } from "../api/taskrun-status.ts";
import { Deadline } from "../kube/pause.ts";
import { type Pod, PODS, SECRETS } from "../kube/resources.ts";
import { secretOf } from "../pod/turns.ts";
import { JOB_KEY } from "../pod/values.ts";
import type { Context } from "../runs/context.ts";
import { seatOf } from "../runs/handover.ts";
import { HttpError } from "./errors.ts";

/** Launchers give up on a request after 30 s, in case its replica has gone silent. */
const HOLD_MS = 20_000;

/** Holds the requests of warm pods until their runs come. */
export class Jobs {
  private readonly opened = new EventEmitter().setMaxListeners(0);
  private readonly runsOn: (pod: string) => TaskRun[];

  constructor(private readonly context: Context) {
    this.runsOn = context.watches.runs.index(warmPodOf);
    context.watches.runs.listen((run) => {
      const pod = run && warmPodOf(run);
      if (pod) this.opened.emit(pod);
    });
  }

  /** The pod's job, or undefined if it has none yet. */
  async next({ metadata }: Pod, turn: number | undefined, hungUp: AbortSignal): Promise<Buffer | undefined> {
    const { client, watches, handover, signal, clock } = this.context;
    const key = seatOf(metadata, turn);
    if (!metadata.annotations?.[ANNOTATIONS.waiting]) {
      const patch = { metadata: { uid: metadata.uid, annotations: { [ANNOTATIONS.waiting]: "true" } } };
      watches.pods.observe(await client.merge(PODS, metadata, patch));
    }
    if (this.runsOn(key).length === 0) {
      const held = new Deadline(signal, HOLD_MS, clock);
      hungUp.addEventListener("abort", () => held.abort());
      await once(this.opened, key, { signal: held.signal }).catch(() => undefined);
      held.end();
    }
    if (signal.aborted) throw new HttpError("Unavailable", "this replica is stopping; try again");
    const [run] = this.runsOn(key);
    const attempt = openAttempt(run?.status);
    if (!run || !attempt) return undefined;
    const handed = await handover.take(key);
    if (handed !== undefined) return Buffer.from(handed);
    const job = (await client.get(SECRETS, secretOf(run, attempt)))?.data?.[JOB_KEY];
    if (job === undefined) throw new HttpError("Gone", "the pod's Secret has been deleted");
    return Buffer.from(job, "base64");
  }
}

function warmPodOf({ metadata, status }: TaskRun): string | undefined {
  const attempt = isFinal(status?.phase) ? undefined : openAttempt(status);
  if (!attempt?.warm || attempt.stopping) return undefined;
  return seatOf({ namespace: metadata.namespace, name: attempt.podName }, attempt.turn);
}
