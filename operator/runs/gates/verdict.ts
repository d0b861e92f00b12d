// A gate stands between a new run and its start. It lets the run pass, ends it, or makes it wait for something named.
import type { AnyRun } from "../../api/runbookrun.ts";
import type { TaskRunStatus } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { compareVersions } from "../../kube/informer.ts";
import type { Context } from "../context.ts";
import { type Cause, type Change, finished } from "../status/change.ts";
import { arrivalOf } from "../status/patch.ts";

export type Verdict<Passed = unknown> = ({ is: "pass" } & Passed) | End | Wait;

interface Held {
  /** The run as it now is, if a gate has written its status. */
  written?: TaskRun;
}

export interface End extends Held {
  is: "end";
  change: Change;
}

export interface Wait extends Held {
  is: "wait";
  /** Any of these wakes the run, which then goes through the gates afresh. */
  for: Topic[];
  /** What the status should say meanwhile. */
  change?: Change;
  /** When to go through the gates afresh, even if nothing has happened. */
  until?: number;
  /** For what no watch shows: a cheap look, made now and then, at whether it has come. */
  hasCome?: () => Promise<boolean>;
}

/** What can be waited for. waits.ts says when most of them happen. */
export type Topic =
  /** By NAMESPACE/NAME: it is applied, or its spec is edited. */
  | `${"Task" | "Runbook"} ${string}`
  /** By namespace: a config variable or a resource there changes. */
  | `inputs ${string}`
  /** By NAMESPACE/NAME: a TaskRun gets its first status, or is deleted. */
  | `status ${string}`
  /** By NAMESPACE/NAME: a TaskRun ends, is cancelled or deleted, or lacks an input. */
  | `end ${string}`
  /** By the run's own UID: an Approval names it. */
  | `approval ${string}`
  /** By the run's own UID: it is first in a queue, and there may be room. */
  | `turn ${string}`;

export const PASS = { is: "pass" } as const;

export function end(cause: Cause): End {
  return { is: "end", change: finished(cause) };
}

/** What is missing may be later in the same sync, so the run waits for a while before it fails with `ending`. */
export function awaitMissing(
  { clock, settings }: Context,
  run: AnyRun,
  reason: Cause["reason"],
  ending: Cause,
  topics: Topic[],
): End | Wait {
  const { approval }: TaskRunStatus = run.status ?? {};
  const until = Date.parse(approval?.at ?? run.metadata.creationTimestamp) + settings.limits.taskWaitSeconds * 1000;
  if (clock.now() >= until) return end(ending);
  return { is: "wait", for: topics, until, change: { phase: "Pending", reason, message: ending.message } };
}

/** Runs take turns in this order. Creation times are cut to the second, but versions order all writes. */
export function byArrival(a: TaskRun, b: TaskRun): number {
  return compareVersions(arrivalOf(a), arrivalOf(b));
}
