// Stays with a runbook's run from its creation to its end, and asks the person at the terminal for its forms.
import { ROUTES } from "../../api/http/routes.ts";
import type { BlockView, RunbookRunView, RunbookView } from "../../api/http/runbook-schemas.ts";
import { ApiError, unless } from "../../kube/errors.ts";
import { Interrupted, INTERRUPTED } from "../exit.ts";
import type { RunOptions } from "../options.ts";
import { canAsk } from "../people/ask.ts";
import { cancelOnInterrupt, followLog } from "../run/follow.ts";
import type { Remote } from "../run/remote.ts";
import { isForbidden } from "../run/runs.ts";
import { defaultFormat, showOutput } from "../run/show-output.ts";
import { collectValues, uploadsAmong, withUploads } from "../run/values.ts";
import { note } from "../terminal.ts";
import { askAndSend } from "./form.ts";
import { cancelRunbookRun, findRunbook, lastTaskRunOf, statesOf } from "./remote.ts";
import type { Exact } from "../../json/exact.ts";
import { parseValues } from "../../ui/form/run-values.ts";

export async function rerunRunbook(remote: Remote, past: RunbookRunView, options: RunOptions): Promise<void> {
  const runbook = await findRunbook(remote, past.runbook);
  const values = parseValues(past.paramsText);
  for (const slug of [...values.keys()].filter((key) => !runbook.parameters.some((one) => one.slug === key))) {
    note(`The runbook has no parameter ${slug}, so its value is left out.`, "yellow");
    values.delete(slug);
  }
  await runRunbook(remote, runbook, options, values);
}

export async function runRunbook(
  remote: Remote,
  runbook: RunbookView,
  options: RunOptions,
  earlier = new Map<string, Exact>(),
): Promise<void> {
  if (runbook.problem !== undefined) throw new Error(`the runbook ${runbook.name} is not ready: ${runbook.problem}`);
  const stray = (["timeout", "constraint", "cached", "reason"] as const).find((flag) => options[flag] !== undefined);
  if (stray) throw new Error(`--${stray} works only for a task, and ${runbook.name} is a runbook`);
  const uploads = uploadsAmong(runbook.parameters, earlier);
  const given = await collectValues(runbook.parameters, options, { values: earlier, uploads });
  const params = await withUploads(runbook.parameters, given, (path) =>
    uploads.has(path) ? Promise.resolve(path) : remote.upload(path),
  );
  const created = remote.server
    .call(ROUTES.createRunbookRun, runbook, { runbook: runbook.name, params, origin: "cli" })
    .then(({ name }) => name);
  if (options.detach) return void process.stdout.write(`${await created}\n`);

  const interrupts = cancelOnInterrupt({ cancel: (name) => cancelRunbookRun(remote, name) }, created);
  const follower = new Follower(remote, await created, options);
  const run = await follower.untilEnd().finally(interrupts.end);
  if (run?.phase === "Succeeded") {
    await showLastOutput(remote, run, options);
    if (!options.quiet) note("Succeeded.", "green");
    return;
  }
  note(`${run?.phase}${run?.phase === "Failed" ? ` (${run.reason})` : ""}: ${run?.message}`, "red");
  process.exitCode = interrupts.seen() || follower.wasInterrupted ? INTERRUPTED : 1;
}

class Follower {
  wasInterrupted = false;
  /** What has been said or done once already. */
  private readonly done = new Set<string>();

  constructor(
    private readonly remote: Remote,
    private readonly name: string,
    private readonly options: RunOptions,
  ) {}

  async untilEnd(): Promise<RunbookRunView | undefined> {
    this.say(`Run ${this.name}`);
    let last: RunbookRunView | undefined;
    for await (last of statesOf(this.remote, this.name)) {
      if (last.phase === "Pending" && last.message && this.isFirst(last.message)) this.say(last.message);
      for (const block of last.blocks) if (block.state !== "Pending") await this.followRun(last, block);
    }
    return last;
  }

  private async followRun(run: RunbookRunView, block: BlockView): Promise<void> {
    const { slug, title, state, taskRun, form, answer } = block;
    if (taskRun !== undefined && this.isFirst(`${slug}/log`) && !this.options.quiet) await this.showLog(title, taskRun);
    if (!this.isFirst(`${slug}/${state}`) || state === "Running") return;
    if (form) return run.cancelRequested ? undefined : this.form(run, block);
    this.say(`${title}: ${answer && state === "Succeeded" ? `answered by ${answer.answeredBy}` : state.toLowerCase()}`);
    if (!this.options.quiet)
      for (const line of block.note?.split(/\r?\n/) ?? []) note(`  ${line.replace(/\\(\p{P}|\p{S})/gu, "$1")}`, "bold");
  }

  private async showLog(title: string, taskRun: string): Promise<void> {
    this.say(`${title}: ${taskRun}`);
    // Whoever may run the runbook need not be allowed to read its tasks' runs.
    if (!(await unless(isForbidden, this.remote.run(taskRun)))) return;
    const log = followLog(this.remote, taskRun, this.options.protocol === true);
    await this.remote.watch(taskRun).then(log.drained).finally(log.stop);
  }

  private async form(run: RunbookRunView, block: BlockView): Promise<void> {
    const canAnswer = run.canAnswer && !block.form?.isBarred;
    if (!canAnswer || !canAsk(this.options)) {
      const who = canAnswer ? "an answer" : 'someone else with the verb "answer"';
      return note(`${block.title}: waiting for ${who}, in the web page or by: airstrip answer ${this.name}`, "yellow");
    }
    try {
      if (await askAndSend(this.remote, run, block)) return;
    } catch (error) {
      if (!(error instanceof Interrupted) && !(error instanceof ApiError)) throw error;
      if (error instanceof ApiError) {
        // Someone else was quicker, or the answer was refused. If the form is still open, it is asked again.
        this.done.delete(`${block.slug}/Waiting`);
        return note(error.message, "yellow");
      }
      this.wasInterrupted = true;
    }
    await cancelRunbookRun(this.remote, this.name);
  }

  private isFirst(key: string): boolean {
    return !this.done.has(key) && this.done.add(key).size > 0;
  }

  private say(text: string): void {
    if (!this.options.quiet) note(text);
  }
}

async function showLastOutput(remote: Remote, run: RunbookRunView, options: RunOptions): Promise<void> {
  const last = lastTaskRunOf(run);
  const pieces = last === undefined ? undefined : await unless(isForbidden, remote.output(last));
  if (pieces) await showOutput(pieces, options.output ?? defaultFormat(), options.table);
}
