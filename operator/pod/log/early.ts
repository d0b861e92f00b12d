import { PassThrough, pipeline, type Readable } from "node:stream";
import type { Client } from "../../kube/client.ts";
import type { Clock } from "../../kube/clock.ts";
import { ApiError } from "../../kube/errors.ts";
import { openLog } from "./request.ts";
import { Deadline, pause } from "../../kube/pause.ts";
import type { RateBudget } from "../../kube/rate-budget.ts";
import type { Name } from "../../kube/resources.ts";

/** A follow of a container's log, opened before the pod's status said that it had started, and not yet read. */
export interface EarlyStream {
  body: Readable;
  /** The kubelet did not yet know of the start at this time. */
  refusedAt?: number;
  openedAt: number;
  /** When the server ended it, if it has. */
  endedAt?: number;
}

/** Longer than a prompt pod takes to be reported, and well inside the time that `LogBeginning` allows. */
const ASK_EVERY_MS = 1500;

/**
 * Asks for a scheduled pod's log until it gets it. A kubelet serves the log once it has noticed the container, but it
 * sends its pods' statuses one at a time, so on a busy node the status can say so many seconds later.
 */
export class EarlyLog {
  private readonly open: Deadline;
  private found: EarlyStream | undefined;
  private refusedAt: number | undefined;

  constructor(
    private readonly client: Client,
    private readonly options: { pod: Name; budget: RateBudget; signal: AbortSignal; clock: Clock },
  ) {
    this.open = new Deadline(options.signal);
    void this.keepAsking();
  }

  /** Stops asking. A stream that it found stays open until `close`. */
  take(): EarlyStream | undefined {
    if (!this.found) this.close();
    return this.found;
  }

  close(): void {
    this.open.abort();
  }

  private async keepAsking(): Promise<void> {
    const { budget, clock } = this.options;
    const { signal } = this.open;
    for (let askedAt = clock.now(); !this.found;) {
      await pause(askedAt + ASK_EVERY_MS - clock.now(), signal, clock);
      if (!signal.aborted) await pause(budget.book(clock.now()) - clock.now(), signal, clock);
      if (signal.aborted) return;
      askedAt = clock.now();
      try {
        await this.ask();
      } catch (error) {
        // That is a waiting container's answer. Any other failure says nothing of it.
        if (error instanceof ApiError && error.code === 400) this.refusedAt = askedAt;
      }
    }
  }

  private async ask(): Promise<void> {
    const { pod, clock } = this.options;
    const response = await openLog(this.client, pod, { follow: true }, this.open.signal);
    const body = new PassThrough();
    const found: EarlyStream = { body, refusedAt: this.refusedAt, openedAt: clock.now() };
    // Its reader learns of a failure from the body.
    pipeline(response, body, () => (found.endedAt = clock.now()));
    this.found = found;
  }
}
