// A backup tool creates a run again under its old name, with a new UID and no status. It must not execute again.
import { ANNOTATIONS } from "../../api/names.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { at, type Reconciled } from "../../kube/queue.ts";
import type { Context } from "../context.ts";
import { restoredMark } from "../mark.ts";
import { writeStatus } from "../status/write.ts";
import { PASS, type Verdict } from "./verdict.ts";

/** A tool that restores statuses writes each right after it has created the run. */
const STATUS_FOLLOWS_MS = 10_000;

/** Comes before all else, and writes nothing while it waits, since the tool's own write would then fail. */
function restoredGate({ clock }: Context, run: AnyRun): Verdict {
  const mark = restoredMark(run);
  if (!mark) return PASS;
  const until = Date.parse(run.metadata.creationTimestamp) + STATUS_FOLLOWS_MS;
  if (clock.now() < until) return { is: "wait", for: [], until };
  const past = mark.phase ? `had ended as ${mark.phase}` : "had started";
  const remedy = `To run it on purpose, create a run with a new name, or without the annotation ${ANNOTATIONS.mark}.`;
  const message = `This run was restored from a backup. The original ${past}, so it is not executed again. ${remedy}`;
  return {
    is: "end",
    change: { phase: mark.phase === "Succeeded" ? "Succeeded" : "Failed", reason: "Restored", message },
  };
}

/** How the reconcile of a restored run ends. Undefined for any other. */
export async function stopIfRestored(context: Context, run: AnyRun): Promise<Reconciled | undefined> {
  const verdict = restoredGate(context, run);
  if (verdict.is === "end") await writeStatus(context, run, verdict.change);
  return verdict.is === "pass" ? undefined : at(verdict.is === "wait" ? (verdict.until ?? 0) : Infinity);
}
