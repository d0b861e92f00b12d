import { keyOf, type Name } from "../kube/resources.ts";

/** One turn of one pod. */
export function seatOf(pod: Name, turn: number | undefined): string {
  return `${keyOf(pod)}/${turn ?? ""}`;
}

/** Passes a job to a warm pod that waits at the leader itself, which spares reading it back from the pod's Secret. */
export class Handover {
  private readonly jobs = new Map<string, Promise<string | undefined>>();

  /** The job counts only if `opening` succeeds. Otherwise another leader may have opened the attempt, with its own. */
  async offer(seat: string, job: string, opening: Promise<unknown>): Promise<void> {
    const ifOpened = opening.then(() => job).catch(() => undefined);
    this.jobs.set(seat, ifOpened);
    try {
      await opening;
    } finally {
      // A request that this write has woken asks before the next turn of the event loop.
      setImmediate(() => this.jobs.delete(seat));
    }
  }

  async take(seat: string): Promise<string | undefined> {
    return this.jobs.get(seat);
  }
}
