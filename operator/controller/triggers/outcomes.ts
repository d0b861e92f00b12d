import type { NewQueue, Reconciled } from "../../kube/queue.ts";
import type { Context } from "../../runs/context.ts";
import { definitionAt, type DefinitionRef, refKey, refOfRun } from "../../runs/definitions/of-run.ts";
import { isFailing, outcomeOf } from "../../runs/outcomes.ts";

/** A busy task is not written to for each of its runs. */
const LAG_MS = 60_000;

/** Keeps the times of the last success and failure in each definition's status, where they outlast the runs. */
export function recordOutcomes(context: Context, queue: NewQueue): void {
  const { watches, outcomes, client, clock, signal } = context;
  const unwritten = new Map<string, { ref: DefinitionRef; dueAt: number }>();

  async function record(key: string): Promise<Reconciled> {
    const { ref, dueAt = 0 } = unwritten.get(key) ?? {};
    const definition = definitionAt(watches, ref);
    const [stored, status] = [definition?.status ?? {}, ref ? outcomes.of(ref) : {}];
    const isCurrent = stored.lastSuccessAt === status.lastSuccessAt && stored.lastFailureAt === status.lastFailureAt;
    if (!definition || isCurrent) {
      unwritten.delete(key);
      return "done";
    }
    // Whether it is failing decides if the next success is a recovery, so that does not wait.
    if (isFailing(stored) === isFailing(status) && clock.now() < dueAt) return { againAt: dueAt };
    const cache = watches.defining(definition);
    cache.observe(await client.merge(cache.resource, definition.metadata, { status }, "status"));
    if (ref) unwritten.set(key, { ref, dueAt: clock.now() + LAG_MS });
    return { againAt: clock.now() + LAG_MS };
  }

  const due = queue("outcomes", 4, record);
  watches.listenToAllRuns((now, before) => {
    const ref = now && outcomeOf(now) && !(before && outcomeOf(before)) ? refOfRun(now) : undefined;
    if (!ref) return;
    const key = refKey(ref);
    if (!unwritten.has(key)) unwritten.set(key, { ref, dueAt: clock.now() + LAG_MS });
    due.add(key);
  }, signal);
}
