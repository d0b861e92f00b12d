import { messageOf } from "../../api/errors.ts";
import type { Lapse } from "../../api/triggers.ts";
import { after, iso } from "../../kube/clock.ts";
import { keyOf, TASKS } from "../../kube/resources.ts";
import { refOf } from "../../runs/definitions/of-run.ts";
import { updateCounts } from "../../runs/events/trigger-status.ts";
import type { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";
import type { Hook } from "./admit.ts";

/** Anyone can be refused, as often as they like, and must not get a write to etcd for each time. */
const QUIET_MS = 10_000;

/** Shows on a Task that its webhooks have refused deliveries: the first at once, and later ones together. */
export class Refusals {
  /** A webhook is here for as long as it must not be written to. */
  private readonly unwritten = new Map<string, { count: number; last: Lapse }>();

  constructor(private readonly server: Server) {}

  note(hook: Hook, { status, message }: HttpError): void {
    const key = `${keyOf(hook.task.metadata)}/${hook.slug}`;
    const held = this.unwritten.get(key);
    const last = { at: iso(this.server.clock.now()), message: `${status}: ${message}`.slice(0, 1000) };
    this.unwritten.set(key, { count: (held?.count ?? 0) + 1, last });
    this.server.metrics.tasks.drop(refOf(hook.task), "webhook");
    if (!held) this.write(key, hook);
  }

  private write(key: string, hook: Hook): void {
    const { clock, events, log, watches, signal } = this.server;
    const { count = 0, last } = this.unwritten.get(key) ?? {};
    if (count === 0 || !last || signal.aborted) return void this.unwritten.delete(key);
    this.unwritten.set(key, { count: 0, last });
    after(clock, QUIET_MS, () => this.write(key, hook));

    const { task, slug } = hook;
    if (watches.tasks.get(keyOf(task.metadata))?.status?.webhooks?.[slug]?.lastRefusal?.message !== last.message) {
      const message = `The webhook ${slug} refused a delivery with ${last.message}`;
      events.record(TASKS, task, { type: "Warning", reason: "DeliveryRefused", message });
    }
    updateCounts(this.server, task.metadata, ["webhooks", slug], ({ refused = 0 }) => ({
      refused: refused + count,
      lastRefusal: last,
    })).catch((error: unknown) => log.warn({ webhook: key, error: messageOf(error) }, "could not count refusals"));
  }
}
