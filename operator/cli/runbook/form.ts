import { ROUTES } from "../../api/http/routes.ts";
import type { BlockView, RunbookRunView } from "../../api/http/runbook-schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import type { Exact } from "../../json/exact.ts";
import { formParameters } from "../../runbook/form.ts";
import type { AnswerOptions } from "../options.ts";
import { askForValues, canAsk, hasValueFlags } from "../people/ask.ts";
import type { Remote } from "../run/remote.ts";
import { collectValues, withUploads } from "../run/values.ts";
import { note } from "../terminal.ts";

export async function answerForm(remote: Remote, run: RunbookRunView, options: AnswerOptions): Promise<void> {
  const block = openForm(run, options.block);
  if (hasValueFlags(options) || !canAsk(options))
    await send(remote, run, block, await collectValues(parametersOf(block), options), options.comment);
  else if (!(await askAndSend(remote, run, block, options.comment)))
    throw new Error("nothing was answered, and the form is still open");
  process.stdout.write(`runbookrun/${run.name} answered ${block.slug}\n`);
}

export async function rejectForm(remote: Remote, run: RunbookRunView, { comment }: AnswerOptions): Promise<void> {
  const { slug } = openForm(run, undefined);
  await remote.server.call(ROUTES.answerForm, { ...run, block: slug }, { uid: run.uid, decision: "reject", comment });
  process.stdout.write(`runbookrun/${run.name} rejected at ${slug}\n`);
}

/** False when the person declines to go on. */
export async function askAndSend(
  remote: Remote,
  run: RunbookRunView,
  block: BlockView,
  comment?: string,
): Promise<boolean> {
  note(block.title, "bold");
  if (block.description) note(block.description.trim().replace(/\s+/g, " "));
  const values = await askForValues(parametersOf(block));
  if (values) await send(remote, run, block, values, comment);
  return values !== undefined;
}

function openForm(run: RunbookRunView, wanted: string | undefined): BlockView {
  const block = run.blocks.find(({ slug, form }) => form && slug === (wanted ?? slug));
  if (!block) throw new Error(`${run.name} is not waiting at ${wanted ?? "a form"}: ${run.message}`);
  return block;
}

async function send(
  remote: Remote,
  { namespace, name, uid }: RunbookRunView,
  block: BlockView,
  values: Map<string, Exact>,
  comment: string | undefined,
): Promise<void> {
  const params = await withUploads(parametersOf(block), values, (path) => remote.upload(path));
  await remote.server.call(ROUTES.answerForm, { namespace, name, block: block.slug }, { params, uid, comment });
}

function parametersOf({ form }: BlockView): Parameter[] {
  return formParameters(form?.parametersText ?? "[]");
}
