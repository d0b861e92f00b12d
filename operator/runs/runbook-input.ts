import type { FormAnswer } from "../api/form-answer.ts";
import { PAGES } from "../api/http/web.ts";
import { RUNBOOK_PARAMS_PREFIX } from "../api/names.ts";
import { shortHash } from "../api/naming.ts";
import type { RunbookSpec } from "../api/runbook.ts";
import type { BlockStatus, RunbookRun } from "../api/runbookrun.ts";
import { stringifyExact } from "../json/exact.ts";
import { accept, refuse, type Result } from "../params/result.ts";
import { formParameters } from "../runbook/form.ts";
import { checkParameters, type RunInput } from "../task/prepare.ts";
import { selfApproval } from "./approvals/rules.ts";
import type { Replica } from "./context.ts";
import { runInput } from "./input.ts";

/** To the parameter rules, a runbook is a task with no kind. */
export function runbookInput(
  replica: Replica,
  run: RunbookRun,
  slug: string,
  { name: title, parameters, configs }: Omit<RunbookSpec, "blocks">,
  secrets: Map<string, string>,
): RunInput {
  const { namespace } = run.metadata;
  const { name } = run.spec.runbookRef;
  const spec = { name: title, parameters, configs };
  const input = runInput(replica, run, { name, slug, version: shortHash(JSON.stringify(spec), 20), spec }, secrets);
  const { url } = replica.settings.server;
  const urls = {
    run: url + PAGES.runbookRun(namespace, run.metadata.name),
    task: url + PAGES.runbook(namespace, name),
  };
  return { ...input, urls: url ? urls : undefined };
}

/** With the prefix, a Secret that is meant for a task is not meant for a runbook of the same slug. */
export function secretsSlug(slug: string): string {
  return RUNBOOK_PARAMS_PREFIX + slug;
}

/** The values in their normal form, as exact text. The server asks too, so that a caller hears of a mistake at once. */
export async function checkAnswer(
  replica: Replica,
  run: RunbookRun,
  { parametersText, barred }: NonNullable<BlockStatus["form"]>,
  { params, paramsText, decision, answeredBy }: FormAnswer["spec"],
): Promise<Result<string>> {
  if (decision === "reject") return accept("{}");
  if (answeredBy === barred) return refuse(selfApproval(answeredBy));
  const answering = { ...run, spec: { ...run.spec, params, paramsText } };
  const form = { parameters: formParameters(parametersText) };
  const checked = await checkParameters(
    runbookInput(replica, answering, run.status?.pinned?.slug ?? "", form, new Map()),
  );
  return checked.ok ? accept(stringifyExact(checked.params.normalised)) : refuse(checked.message);
}
