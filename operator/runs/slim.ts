// What the caches keep of runs, and how to get the rest.
import type { FormAnswer } from "../api/form-answer.ts";
import type { Metadata } from "../api/meta.ts";
import { GROUP } from "../api/names.ts";
import { type AnyRun, type RunbookRun, withDeletionAsCancel } from "../api/runbookrun.ts";
import { isFinal, openPrompts } from "../api/taskrun-status.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { sizeOf } from "../json/size.ts";
import type { Client } from "../kube/client.ts";
import { ApiError } from "../kube/errors.ts";
import type { Informer } from "../kube/informer.ts";
import { memoryOf, PARSED_BYTES } from "./totals.ts";

/** Thousands of runs may wait, so a larger spec is read from the API server when it is needed. */
const KEPT_SPEC_BYTES = 4096;

export function slimRun({ metadata: whole, spec, status: all = {} }: TaskRun): TaskRun {
  const metadata = slimMetadata(whole);
  const { output, outputText, displays, prompts, ...kept } = all;
  const rest = prompts ? { ...kept, prompts: openPrompts(all) } : kept;
  // The empty text shows that the output is stored twice, which the etcd budget counts.
  const status = outputText === undefined ? rest : { ...rest, outputText: "" };
  if (isFinal(status.phase)) return { metadata, spec: essentials(spec), status };
  if (sizeOf(spec).bytes <= KEPT_SPEC_BYTES) return { metadata, spec, status };
  return { metadata, spec: essentials(spec), status, leftOut: memoryOfSpec(spec) };
}

/** Without its parameters, its pinned runbook, and the text of its notes, forms and answers. */
export function slimRunbookRun({ metadata, spec, status = {} }: RunbookRun): RunbookRun {
  const { pinned, ...kept } = status;
  const blocks = status.blocks?.map(({ note, form, answer, ...block }) => ({
    ...block,
    form: form && { ...form, parametersText: "" },
    answer: answer && { ...answer, paramsText: "" },
  }));
  const slim = { ...essentials(spec), runbookRef: spec.runbookRef };
  const leftOut = memoryOfSpec(spec) + PARSED_BYTES * sizeOf([pinned?.paramsText, status.blocks]).bytes;
  return { metadata: slimMetadata(metadata), spec: slim, status: { ...kept, blocks }, leftOut };
}

export function slimAnswer({ metadata, spec: { params, paramsText, ...spec } }: FormAnswer): FormAnswer {
  return { metadata, spec };
}

/** The run with all that the cache leaves out. If the cache was behind, it throws, and the reconcile starts over. */
export async function wholeRun<Run extends AnyRun>(client: Client, cache: Informer<Run>, held: Run): Promise<Run> {
  if (held.leftOut === undefined) return held;
  const run = await client.get(cache.resource, held.metadata);
  if (run?.metadata.resourceVersion === held.metadata.resourceVersion) return withDeletionAsCancel(run);
  if (run) cache.observe(run);
  throw new ApiError(409, "Conflict", "the run has changed");
}

function essentials(spec: TaskRun["spec"]): TaskRun["spec"] {
  const { taskRef, runner, reason, parent, cancel, ttlSecondsAfterFinished } = spec;
  return { taskRef, runner, reason, parent, cancel, ttlSecondsAfterFinished };
}

function memoryOfSpec({ paramsText = "", ...spec }: TaskRun["spec"]): number {
  return memoryOf(spec) + PARSED_BYTES * paramsText.length;
}

/** Other tools' annotations may take 256 KiB. */
export function slimMetadata(metadata: Metadata): Metadata {
  const all = Object.entries(metadata.annotations ?? {});
  const ours = all.filter(([name]) => name.includes(`${GROUP}/`));
  return ours.length === all.length ? metadata : { ...metadata, annotations: Object.fromEntries(ours) };
}
