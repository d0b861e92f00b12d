import type { RunbookRun } from "../../api/runbookrun.ts";
import { pinnedSpec } from "../../runbook/pinned.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { keyOf } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import { stopIfRestored } from "../../runs/gates/restored.ts";
import type { Waits } from "../../runs/gates/waits.ts";
import { wholeRun } from "../../runs/slim.ts";
import { CANCELLED, finished } from "../../runs/status/change.ts";
import { writeStatus } from "../../runs/status/write.ts";
import { PARSED_BYTES, whileChecking } from "../../runs/totals.ts";
import { awaitAnswer, awaitTask } from "./await-block.ts";
import { begin } from "./begin.ts";
import { advanced, type BlockChange, currentBlock } from "./progress.ts";
import { startBlock } from "./start-block.ts";

/** Takes an active RunbookRun one step at a time. Each step is one write of its status, which brings on the next. */
export class RunbookRunReconciler {
  constructor(
    private readonly context: Context,
    private readonly waits: Waits,
    private readonly wake: (key: string) => void,
  ) {}

  async reconcile(key: string): Promise<Reconciled> {
    const { context } = this;
    const held = context.watches.runbookRuns.get(key);
    if (!held || isFinal(held.status?.phase)) return "done";
    const restored = await stopIfRestored(context, held);
    if (restored) return restored;
    const block = currentBlock(held);
    if (held.spec.cancel && (block?.state ?? "Pending") === "Pending") {
      await writeStatus(context, held, { ...finished(CANCELLED), block: block?.slug });
      return "done";
    }
    if (!block)
      return this.waits.enter(
        held,
        () => this.withWhole(held, 0, (run) => begin(context, run)),
        () => this.wake(key),
      );
    return this.withWhole(held, block.state === "Pending" ? this.outputBytesOf(held) : 0, (run) => this.step(run));
  }

  private async step(run: RunbookRun): Promise<Reconciled> {
    const { context } = this;
    const block = currentBlock(run);
    if (!block) return "done";
    let change: BlockChange | undefined;
    if (block.state === "Pending") {
      const spec = pinnedSpec(run);
      const definition = spec.blocks.find(({ slug }) => slug === block.slug);
      if (!definition) throw new Error(`the pinned runbook has no block ${block.slug}`);
      change = await startBlock(context, run, spec, definition);
    } else change = await (block.state === "Waiting" ? awaitAnswer : awaitTask)(context, run, block);
    await writeStatus(context, run, change ? advanced(run, change, context.clock.now()) : {});
    return !change && block.form ? { againAt: Date.parse(block.form.expiresAt) } : "done";
  }

  /** The cache keeps nothing large, so the run is read whole, in its turn. `outputs` is the size of those that it may read. */
  private withWhole<T>(held: RunbookRun, outputs: number, work: (run: RunbookRun) => Promise<T>): Promise<T> {
    const { client, watches } = this.context;
    const memory = (held.leftOut ?? 0) + PARSED_BYTES * outputs;
    return whileChecking(this.context, held.metadata.namespace, memory, async () =>
      work(await wholeRun(client, watches.runbookRuns, held)),
    );
  }

  private outputBytesOf({ metadata: { namespace }, status }: RunbookRun): number {
    const { runs } = this.context.watches;
    const children =
      status?.blocks?.map(({ taskRun }) => taskRun && runs.get(keyOf({ namespace, name: taskRun.name }))) ?? [];
    return children.reduce((sum, child) => sum + (child?.status?.outputBytes ?? 0), 0);
  }
}
