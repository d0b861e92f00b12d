import type { Logger } from "pino";
import { messageOf } from "../api/errors.ts";
import { Shares } from "../fair/shares.ts";
import type { Client } from "./client.ts";
import { pause } from "./pause.ts";
import { RateBudget } from "./rate-budget.ts";
import { EVENTS, type Name, type Resource } from "./resources.ts";

export interface Notice {
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}

const MAX_WAITING = 2000;
/** Sent at once, an event would compete with the run that it is about. A warm run is over by then. */
const DELAY_MS = 250;
/** Normal events repeat what the status says, so a flood of runs goes without them and leaves room for warnings. */
const NORMAL = { perSecond: 5, burst: 300 };

/** Sends events one at a time in the background. They are a courtesy, so they never delay or fail a run. */
export class EventRecorder {
  private readonly waiting = new Shares(MAX_WAITING);
  private last: Promise<unknown> = Promise.resolve();
  private readonly normal = new RateBudget(NORMAL.perSecond, NORMAL.burst);

  constructor(
    private readonly client: Client,
    private readonly log: Logger,
  ) {}

  record(
    { apiVersion, kind }: Resource<unknown>,
    { metadata: { namespace, name, uid } }: { metadata: Name & { uid: string } },
    notice: Notice,
  ): void {
    if (notice.type === "Normal" && !this.normal.take(Date.now())) return;
    const place = this.waiting.hold(namespace);
    if (!place.resize(1)) return;
    const now = new Date().toISOString();
    const event = {
      metadata: { namespace, generateName: `${name.slice(0, 50).replace(/[.-]+$/, "")}-` },
      involvedObject: { apiVersion, kind, namespace, name, uid },
      ...notice,
      message: notice.message.slice(0, 1024),
      source: { component: "airstrip" },
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    };
    this.last = Promise.all([this.last, pause(DELAY_MS)])
      .then(() => this.client.create(EVENTS, event))
      .catch((error: unknown) => this.log.debug({ error: messageOf(error) }, "event not recorded"))
      .finally(() => place.release());
  }
}
