// What a subscription's templates see as `event`.
import { PAGES } from "../../api/http/web.ts";
import { LABELS } from "../../api/names.ts";
import type { Definition } from "../../api/runbook.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import { slugOf } from "../../api/task.ts";
import type { PendingEvent } from "../../api/triggers.ts";
import { type Exact, fromNative } from "../../json/exact.ts";
import type { Replica } from "../../runs/context.ts";
import { definitionAt, type DefinitionRef, openValues, refOf, refOfRun } from "../../runs/definitions/of-run.ts";
import { sourceOf } from "../../runs/events/raise.ts";

/** What an event happened to: a whole run or, for a missed tick, a definition. */
export type Subject = { run: AnyRun } | { definition: Definition };

/** Every member is there for every event, so that one template serves them all. */
export function eventScope(replica: Replica, event: PendingEvent, subject: Subject, leftOut: number): Exact {
  const { type, id, at: time } = event;
  const run = "run" in subject ? subject.run : undefined;
  const schedule = event.schedule ?? run?.metadata.labels?.[LABELS.schedule] ?? "";
  const described = Object.entries({ type, id, time, leftOut, schedule, task: taskOf(replica, subject) });
  const facts = Object.entries(factsOf(replica, event, run));
  const params = run ? openValues(replica.watches, run) : new Map<string, Exact>();
  return exactMap(described).set("run", exactMap(facts).set("params", params));
}

function taskOf({ watches, settings }: Replica, subject: Subject): object {
  const ref = "run" in subject ? refOfRun(subject.run) : refOf(subject.definition);
  const { slug, kind } =
    "run" in subject
      ? sourceOf(watches, subject.run)
      : { ...refOf(subject.definition), slug: slugOf(subject.definition.metadata.name, subject.definition.spec) };
  const name = definitionAt(watches, ref)?.spec.name ?? ref?.name ?? slug;
  return { slug, name, kind, url: ref && settings.server.url ? settings.server.url + pageOf(ref) : "" };
}

function factsOf({ settings }: Replica, { type, message }: PendingEvent, run: AnyRun | undefined): object {
  if (!run) return { name: "", url: "", phase: "", reason: type, message, runner: "", origin: "", parent: "" };
  const { metadata, spec, status = {} } = run;
  const { url } = settings.server;
  const page = (isRunbookRun(run) ? PAGES.runbookRun : PAGES.run)(metadata.namespace, metadata.name);
  // A wait may be over by now.
  const then =
    message === undefined
      ? status
      : { phase: type === "WaitingForApproval" ? "Pending" : "Running", reason: type, message };
  return {
    name: metadata.name,
    url: url && url + page,
    phase: then.phase,
    reason: then.reason,
    message: then.message,
    runner: spec.runner ?? "",
    origin: metadata.labels?.[LABELS.origin] ?? "",
    parent: spec.parent?.name ?? "",
  };
}

function pageOf({ namespace, kind, name }: DefinitionRef): string {
  return (kind === "Runbook" ? PAGES.runbook : PAGES.task)(namespace, name);
}

function exactMap(entries: [string, unknown][]): Map<string, Exact> {
  return new Map(entries.map(([name, value]) => [name, fromNative(value)]));
}
