import type { RunbookSpec } from "../api/runbook.ts";
import { PIN_VERSION, type RunbookRun } from "../api/runbookrun.ts";
import { runbookSpecSchema } from "../task/schemas.ts";

export function pinnedSpec({ status }: RunbookRun): RunbookSpec {
  if (status?.pinned?.version !== PIN_VERSION) throw new Error("the run was begun by a later release of Airstrip");
  return runbookSpecSchema.parse(JSON.parse(status.pinned.specText));
}
