import type { AnyRun } from "../../api/runbookrun.ts";
import { rootOf, triggerOf } from "../family/lineage.ts";
import type { Watches } from "../watches.ts";

export const NO_RUNNER =
  "Nobody may approve their own run here, so it must say whose it is. Set spec.runner to your user name, on the " +
  "run that you create.";

/** Whether a person may be behind a run that names nobody. Barring its runner would then bar no one. */
export function hidesRunner(watches: Pick<Watches, "runByUid">, run: AnyRun): boolean {
  // A child that an earlier release made does not name its trigger.
  return !run.spec.runner && !triggerOf(watches.runByUid(rootOf(run)) ?? run);
}
