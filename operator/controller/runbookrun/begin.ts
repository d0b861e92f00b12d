// From a new run to its first block: the gates that it shares with a task's run, and the pin.
import { PIN_VERSION, type RunbookRun } from "../../api/runbookrun.ts";
import { stringifyExact } from "../../json/exact.ts";
import type { Context } from "../../runs/context.ts";
import { runbookGate } from "../../runs/gates/definition.ts";
import { inputsGate } from "../../runs/gates/inputs.ts";
import { PASS, type Verdict } from "../../runs/gates/verdict.ts";
import { runbookInput, secretsSlug } from "../../runs/runbook-input.ts";
import { writeStatus } from "../../runs/status/write.ts";
import type { RunInput } from "../../task/input.ts";
import { checkParameters } from "../../task/prepare.ts";
import { begun } from "./progress.ts";
import { summaryOf } from "../../runs/summary.ts";

export async function begin(context: Context, run: RunbookRun): Promise<Verdict> {
  const found = await runbookGate(context, run);
  if (found.is !== "pass") return found;
  const { slug, spec } = found;
  const inputOf = (secrets: Map<string, string>): RunInput => runbookInput(context, run, slug, spec, secrets);
  const inputs = await inputsGate(
    context,
    run,
    { slug: secretsSlug(slug), parameters: spec.parameters },
    inputOf,
    checkParameters,
  );
  if (inputs.is !== "pass") return inputs;

  const { normalised, secretSlugs } = inputs.checked.params;
  const paramsText = stringifyExact(new Map([...normalised].filter(([key]) => !secretSlugs.has(key))));
  const pin = { version: PIN_VERSION, slug, specText: JSON.stringify(spec), paramsText };
  const summary = summaryOf(spec.parameters, inputs.checked.params);
  await writeStatus(context, run, { summary, ...begun(run, spec, pin, context.clock.now()) });
  return PASS;
}
