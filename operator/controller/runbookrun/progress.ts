// How a run's status follows from the states of its blocks.
import { rejectedBy } from "../../api/decision.ts";
import type { RunbookReason } from "../../api/reasons.ts";
import { kindOfBlock, type RunbookSpec } from "../../api/runbook.ts";
import type { BlockStatus, RunbookRun, RunbookRunStatus } from "../../api/runbookrun.ts";
import { iso } from "../../kube/clock.ts";
import { CANCELLED, type Change, finished } from "../../runs/status/change.ts";

/** With the spec and managedFields, a larger status might not fit in etcd. */
const MAX_STATUS_BYTES = 768 * 1024;
const MAX_MESSAGE_LENGTH = 4000;

/** What became of a block. A failure's reason is the run's. */
export type BlockChange = Partial<BlockStatus> & { reason?: RunbookReason };

/** The first block that has not ended. */
export function currentBlock({ status }: RunbookRun): BlockStatus | undefined {
  return status?.blocks?.find(({ state }) => state !== "Succeeded" && state !== "Skipped");
}

export function begun(
  run: RunbookRun,
  spec: RunbookSpec,
  pinned: NonNullable<RunbookRunStatus["pinned"]>,
  now: number,
): Change {
  const blocks = spec.blocks.map((block): BlockStatus => ({
    slug: block.slug,
    kind: kindOfBlock(block),
    state: "Pending",
  }));
  const change = { pinned, blocks, startedAt: iso(now) };
  if (!isTooLarge({ ...run.status, ...change })) return { ...change, ...progressOf(blocks[0]) };
  const message = "The parameters are too large for the run's status. Pass large data as an upload.";
  return finished({ reason: "InvalidParams", message });
}

/** What to write once the current block has changed. */
export function advanced(run: RunbookRun, { reason, ...change }: BlockChange, now: number): Change {
  const before = currentBlock(run);
  if (!before) return progressOf(undefined);
  const block = { ...before, ...change, message: change.message?.slice(0, MAX_MESSAGE_LENGTH) };
  if (block.state !== "Skipped") block.startedAt ??= iso(now);
  if (block.state !== "Running" && block.state !== "Waiting") {
    block.finishedAt = iso(now);
    block.form = undefined;
  }
  const next = {
    ...run,
    status: { ...run.status, blocks: run.status?.blocks?.map((one) => (one === before ? block : one)) },
  };
  if ((change.note ?? change.form ?? change.answer) !== undefined && isTooLarge(next.status)) {
    const message = `a run's notes, options and answers may take ${MAX_STATUS_BYTES / 1024} KiB in all; show less`;
    return advanced(run, { state: "Failed", reason: "BlockFailed", message }, now);
  }
  return { blocks: next.status.blocks, ...progressOf(currentBlock(next), reason) };
}

function progressOf(current: BlockStatus | undefined, reason: RunbookReason = "BlockFailed"): Change {
  if (!current)
    return {
      ...finished({ reason: "Completed", message: "Every block has succeeded or was skipped." }),
      block: undefined,
    };
  const { slug: block, state, message, form, answer } = current;
  if (state === "Failed") return { ...finished({ reason, message: `The block ${block} failed: ${message}` }), block };
  if (state === "Cancelled" && answer) {
    const rejected = `The form ${block} was ${rejectedBy(answer.answeredBy, answer.comment)}`;
    return { ...finished({ reason: "Rejected", message: rejected }), block };
  }
  if (state === "Cancelled") return { ...finished(CANCELLED), block };
  if (state !== "Waiting")
    return { phase: "Running", reason: "Running", block, message: `The run is at the block ${block}.` };
  const refused = form?.refused ? ` The last one was refused: ${form.refused.message}` : "";
  return {
    phase: "Running",
    reason: "WaitingForAnswer",
    block,
    message: `The form ${block} is waiting for an answer.${refused}`,
  };
}

function isTooLarge(status: RunbookRunStatus): boolean {
  // The API server stores each of these as six bytes.
  return Buffer.byteLength(JSON.stringify(status).replace(/[<>&]/g, "......")) > MAX_STATUS_BYTES;
}
