import { messageOf } from "../../api/errors.ts";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { ApiError } from "../../kube/errors.ts";
import { formParameters } from "../../runbook/form.ts";
import { Interrupted } from "../exit.ts";
import type { RunOptions } from "../options.ts";
import { withdrawQuestion } from "../run/prompt.ts";
import type { Remote } from "../run/remote.ts";
import { note } from "../terminal.ts";
import { canAsk } from "./ask.ts";
import { askPrompt, interactionsOf, sendAnswer, showDisplays } from "./interactions.ts";

/** Shows a run's displays and asks its prompts as they come, one at a time. */
export class Attendant {
  private readonly seen = new Set<string>();
  private work = Promise.resolve();
  private made = 0;
  private asking: string | undefined;
  /** The prompts that we have seen open, and those of them that have closed since. */
  private open: string[] = [];
  private readonly closed = new Set<string>();
  private hasEnded = false;

  constructor(
    private readonly remote: Remote,
    private readonly options: RunOptions,
  ) {}

  /** Call it with each state of the run. */
  follow({ name, phase, promptCount = 0, displayCount = 0, openPrompts = [] }: RunView): void {
    for (const id of this.open) if (!openPrompts.includes(id)) this.closed.add(id);
    [this.open, this.hasEnded] = [openPrompts, isFinal(phase)];
    if (this.asking !== undefined && this.isClosed(this.asking)) withdrawQuestion();
    const made = promptCount + (this.options.quiet ? 0 : displayCount);
    if (made <= this.made) return;
    this.made = made;
    // The run goes on without us, so a failure here is only a remark.
    const remark = (error: unknown): void =>
      note(`Its prompts and displays cannot be shown: ${messageOf(error)}`, "yellow");
    this.work = this.work.then(() => this.catchUp(name)).catch(remark);
  }

  finished(): Promise<void> {
    return this.work;
  }

  private isClosed(id: string): boolean {
    return this.hasEnded || this.closed.has(id);
  }

  private async catchUp(name: string): Promise<void> {
    if (this.seen.size >= this.made) return;
    const run = await interactionsOf(this.remote, name);
    for (const item of run.items) {
      if (this.seen.has(item.id) || (item.type === "display" && this.options.quiet)) continue;
      this.seen.add(item.id);
      if (item.type === "display") await showDisplays(this.remote, run, [item]);
      else if (item.state === "Open") await this.ask(name, item.id, item.obstacle);
    }
    if (run.leftOut && !this.options.quiet) note("Further displays are left out; see limits.displays.", "yellow");
  }

  private async ask(name: string, id: string, obstacle?: string): Promise<void> {
    const place = { ...this.remote.at(name), id };
    if (obstacle !== undefined || !canAsk(this.options)) {
      const remedy = obstacle ?? `answer in the web page, or by: airstrip answer ${name} --prompt ${id}`;
      return note(`A prompt is waiting; ${remedy}`, "yellow");
    }
    const prompt = await this.remote.server.call(ROUTES.getPrompt, place);
    const parameters = formParameters(prompt.parametersText);
    if (this.isClosed(id)) return;
    try {
      this.asking = id;
      const values = await askPrompt({ ...prompt, parameters }).finally(() => (this.asking = undefined));
      await sendAnswer(this.remote, place, parameters, values);
    } catch (error) {
      // While a line is being read, Ctrl-C is no signal.
      if (error instanceof Interrupted && !this.isClosed(id)) process.kill(process.pid, "SIGINT");
      else if (error instanceof Interrupted) note("The prompt is no longer waiting for you.");
      else if (error instanceof ApiError && error.code === 400) {
        note(error.message, "red");
        await this.ask(name, id);
      } else note(`The answer was not taken: ${messageOf(error)}`, "yellow");
    }
  }
}
