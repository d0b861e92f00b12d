// The events that are owed to each subscription, as the statuses of runs and definitions note them.
import type { Definition } from "../../api/runbook.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import type { PendingEvent } from "../../api/triggers.ts";
import type { Informer } from "../../kube/informer.ts";
import { keyOf } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import { writeStatus } from "../../runs/status/write.ts";
import type { Subject } from "./event-scope.ts";

export interface Debt {
  event: PendingEvent;
  /** What the event happened to, as the API server has it. Undefined if that has gone, or notes it no longer. */
  read(): Promise<Subject | undefined>;
  /** Takes the note away. */
  settle(): Promise<void>;
}

type Holder = AnyRun | Definition;

/** Calls `add` with NAMESPACE/TASK/SLUG for each subscription that is owed something, and returns a look-up of what. */
export function watchDebts(context: Context, add: (key: string) => void): (key: string) => Debt[] {
  const { watches, client, signal } = context;
  const ofRuns = <Run extends AnyRun>(cache: Informer<Run>): ((key: string) => Debt[]) =>
    debtsIn(
      cache,
      (run) => ({ run }),
      (run, pendingEvents) => writeStatus(context, run, { pendingEvents }),
    );
  const ofDefinitions = <T extends Definition>(cache: Informer<T>): ((key: string) => Debt[]) =>
    debtsIn(
      cache,
      (definition) => ({ definition }),
      async ({ metadata }, rest) => {
        const patch = {
          metadata: { resourceVersion: metadata.resourceVersion },
          status: { pendingEvents: rest ?? null },
        };
        cache.observe(await client.merge(cache.resource, metadata, patch, "status"));
      },
    );

  function debtsIn<T extends Holder>(
    cache: Informer<T>,
    subjectOf: (holder: T) => Subject,
    write: (holder: T, rest: PendingEvent[] | undefined) => Promise<unknown>,
  ): (key: string) => Debt[] {
    const find = cache.index(keysOf, signal);
    cache.listen((now) => now && keysOf(now).forEach(add), signal);
    const debtOf = ({ metadata }: T, event: PendingEvent): Debt => ({
      event,
      async read() {
        const whole = await client.get(cache.resource, metadata);
        if (whole) cache.observe(whole);
        return whole && notesOf(whole).some((one) => isSame(one, event)) ? subjectOf(whole) : undefined;
      },
      async settle() {
        const held = cache.get(keyOf(metadata));
        const rest = held ? notesOf(held).filter((one) => !isSame(one, event)) : [];
        if (held && rest.length < notesOf(held).length) await write(held, rest.length > 0 ? rest : undefined);
      },
    });
    return (key) =>
      find(key).flatMap((holder) =>
        notesOf(holder)
          .filter((event) => keyFor(holder, event) === key)
          .map((event) => debtOf(holder, event)),
      );
  }

  const all = [
    ofRuns(watches.runs),
    ofRuns(watches.runbookRuns),
    ofDefinitions(watches.tasks),
    ofDefinitions(watches.runbooks),
  ];
  return (key) => all.flatMap((find) => find(key)).sort((a, b) => a.event.at.localeCompare(b.event.at));
}

function notesOf({ status }: Holder): PendingEvent[] {
  return status?.pendingEvents ?? [];
}

function keysOf(holder: Holder): string[] {
  return notesOf(holder).map((event) => keyFor(holder, event));
}

function keyFor({ metadata }: Holder, { task, subscription }: PendingEvent): string {
  return `${metadata.namespace}/${task}/${subscription}`;
}

function isSame(a: PendingEvent, b: PendingEvent): boolean {
  return a.id === b.id && a.task === b.task && a.subscription === b.subscription;
}
