// What a block's templates see. It is read afresh for each block, and only the blocks that are named in them are read.
import { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import { findCondition } from "../../api/meta.ts";
import type { Parameter } from "../../api/parameter.ts";
import type { RunbookSpec } from "../../api/runbook.ts";
import type { BlockStatus, RunbookRun } from "../../api/runbookrun.ts";
import { type Exact, fromNative } from "../../json/exact.ts";
import { describeSize } from "../../output/bytes.ts";
import { asChecked } from "../../runbook/embed.ts";
import { variablesIn } from "../../runbook/templates.ts";
import type { Replica } from "../../runs/context.ts";
import { runbookInput, secretsSlug } from "../../runs/runbook-input.ts";
import { readSecretParams } from "../../runs/secret-params.ts";
import { getRunWithOutput, openOutput, parseOutput } from "../../store/run-output.ts";
import { StoredDataLost } from "../../store/store.ts";
import { Refused } from "../../task/plan.ts";
import { Planner } from "../../task/planner.ts";
import { type CheckedParams, checkParameters, type RunInput } from "../../task/prepare.ts";

export class BlockScope {
  private constructor(
    private readonly replica: Replica,
    private readonly run: RunbookRun,
    private readonly spec: RunbookSpec,
    private readonly input: RunInput,
    private readonly params: CheckedParams,
  ) {}

  /** Throws `Refused` if a Secret, a config variable or a file of the run's has gone. */
  static async open(replica: Replica, run: RunbookRun, spec: RunbookSpec): Promise<BlockScope> {
    const { slug = "", paramsText } = run.status?.pinned ?? {};
    const secrets = await readSecretParams(replica.client, run, {
      slug: secretsSlug(slug),
      parameters: spec.parameters,
    });
    if (!secrets.ok) throw new Refused("InvalidParams", secrets.message);
    // A Secret can change after its value was checked, so what constraints can be checked again, are.
    const parameters = spec.parameters?.map((one) => ({
      ...asChecked(one),
      ...(secrets.values.has(one.slug) && one.regex && { regex: one.regex }),
      ...(secrets.values.has(one.slug) && Array.isArray(one.options) && { options: one.options }),
    }));
    const input = runbookInput(replica, run, slug, { ...spec, parameters }, secrets.values);
    return new BlockScope(replica, run, spec, input, await delivered(input, paramsText));
  }

  async plannerFor(expressions: string[]): Promise<Planner> {
    const globals = new Map(this.params.scope.globals);
    const secretPaths = [...this.params.scope.secretPaths];
    globals.set("runbook", globals.get("task") ?? null).delete("task");
    const named = variablesIn(expressions);
    let room = this.replica.settings.limits.blockInputBytes;
    for (const block of this.run.status?.blocks?.filter(({ slug }) => named.has(slug)) ?? []) {
      const { slug, state, answer, taskRun } = block;
      let output: Exact = null;
      if (taskRun && state === "Succeeded") {
        const text = await this.outputOf(block, room);
        room -= Buffer.byteLength(text);
        const read = parseOutput(text, this.replica.settings.limits);
        if (!read.ok)
          throw new Refused("TemplateError", `it reads the output of ${slug}, which ${read.problem}; give less`);
        output = read.value;
      } else if (answer) {
        const parameters = this.spec.blocks.find((one) => one.slug === slug)?.form?.parameters ?? [];
        const { values, scope } = await delivered(formInput(this.input, parameters.map(asChecked)), answer.paramsText);
        output = values;
        secretPaths.push(...scope.secretPaths.map(([, ...path]) => [slug, "output", ...path]));
      }
      globals.set(
        slug,
        new Map<string, Exact>([
          ["output", output],
          ["state", state],
          ["answeredBy", fromNative(answer?.answeredBy)],
        ]),
      );
    }
    return new Planner(this.input, { ...this.params, scope: { globals, secretPaths } }, []);
  }

  private async outputOf({ slug, taskRun }: BlockStatus, room: number): Promise<string> {
    const { client, store, settings } = this.replica;
    const unusable = (why: string): Refused => new Refused("TemplateError", `it reads the output of ${slug}, ${why}`);
    const found = await getRunWithOutput(client, { namespace: this.run.metadata.namespace, name: taskRun?.name ?? "" });
    if (!found || found.run.metadata.uid !== taskRun?.uid)
      throw unusable(`whose TaskRun ${taskRun?.name} has been deleted`);
    const { outputBytes = 0, conditions } = found.run.status ?? {};
    const complete = findCondition(conditions, "OutputComplete");
    if (complete?.status === "False") throw unusable(`which is not complete: ${complete.message}`);
    if (outputBytes > room) {
      const most = describeSize(settings.limits.blockInputBytes);
      throw unusable(
        `and a block may read ${most} in all; give less, pass it as a file, or raise limits.blockInputBytes`,
      );
    }
    const pieces = openOutput(found, store);
    if (!pieces) throw unusable("which was not stored");
    return readText(Readable.from(pieces)).catch((error: unknown) => {
      throw error instanceof StoredDataLost ? unusable(`which is lost: ${error.message}`) : error;
    });
  }
}

/** The same run with a form's parameters in place of the runbook's. */
export function formInput(input: RunInput, parameters: Parameter[]): RunInput {
  return { ...input, task: { ...input.task, spec: { parameters } }, secretParams: new Map() };
}

/** Values that passed their checks earlier, with each config variable's value and each file's URL as they are now. */
async function delivered(input: RunInput, paramsText: string | undefined): Promise<CheckedParams> {
  const run = { ...input.run, spec: { ...input.run.spec, params: undefined, paramsText } };
  const checked = await checkParameters({ ...input, run });
  if (!checked.ok) throw new Refused(checked.reason, checked.message);
  return checked.params;
}
