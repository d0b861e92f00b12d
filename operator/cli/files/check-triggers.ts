import type { Definition } from "../../api/runbook.ts";
import { under } from "../../task/check-task.ts";
import { checkSchedules } from "../../task/schedule.ts";
import { checkTriggers } from "../../task/triggers/check.ts";
import type { Sandbox } from "../../template/sandbox.ts";
import type { Findings, Manifest } from "./findings.ts";

/** Values can be checked only against parameters that are sound. */
export async function reportTriggers(
  manifest: Manifest<Definition["spec"]>,
  isSound: boolean,
  findings: Findings,
  sandbox: Sandbox,
): Promise<void> {
  const { spec } = manifest;
  const { problems, warnings } = isSound
    ? await checkTriggers(spec, sandbox, sandbox)
    : { problems: checkSchedules(spec), warnings: [] };
  for (const problem of under(["spec"], problems)) findings.at("error", manifest, problem);
  for (const warning of under(["spec"], warnings)) findings.at("warning", manifest, warning);
}
