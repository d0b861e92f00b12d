import type { RunbookSpec } from "../../api/runbook.ts";
import type { RunbookRunSpec } from "../../api/runbookrun.ts";
import { slugOf, type TaskSpec } from "../../api/task.ts";
import { under } from "../../task/check-task.ts";
import { checkRunValues } from "../../task/check-values.ts";
import { checkRunbook } from "../../runbook/check.ts";
import type { Sandbox } from "../../template/sandbox.ts";
import { reportTriggers } from "./check-triggers.ts";
import { findNamed, type Findings, type Manifest } from "./findings.ts";
import { checkCalls } from "../../runbook/check-calls.ts";

export async function checkRunbooks(
  runbooks: Manifest<RunbookSpec>[],
  runs: Manifest<RunbookRunSpec>[],
  tasks: Manifest<TaskSpec>[],
  findings: Findings,
  sandbox: Sandbox,
): Promise<void> {
  for (const runbook of runbooks) {
    const { problems, warnings } = await checkRunbook(runbook.spec, slugOf(runbook.name, runbook.spec), sandbox);
    const calls = await checkCalls(
      runbook.spec,
      (name) => findNamed(tasks, name, runbook)?.spec,
      (name) => `no valid Task named ${name} is among the files, so the block was not checked`,
    );
    for (const problem of under(["spec"], [...problems, ...calls.problems])) findings.at("error", runbook, problem);
    for (const warning of under(["spec"], [...warnings, ...calls.warnings])) findings.at("warning", runbook, warning);
    await reportTriggers(runbook, problems.length === 0, findings, sandbox);
  }
  for (const run of runs) {
    const wanted = run.spec.runbookRef.name;
    const runbook = findNamed(runbooks, wanted, run);
    if (runbook) {
      for (const problem of under(["spec"], await checkRunValues(runbook.spec, run.spec, sandbox)))
        findings.at("error", run, problem);
    } else {
      const message = `no valid Runbook named ${wanted} is among the files, so the parameters were not checked`;
      findings.at("warning", run, { path: ["spec", "runbookRef"], message });
    }
  }
}
