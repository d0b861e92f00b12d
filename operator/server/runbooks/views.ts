// Runbooks and their runs as the API shows them.
import type { BlockView, RunbookRunSummary, RunbookRunView, RunbookView } from "../../api/http/runbook-schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { type Block, kindOfBlock, type Runbook } from "../../api/runbook.ts";
import type { RunbookRun } from "../../api/runbookrun.ts";
import { pinnedSpec } from "../../runbook/pinned.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { stringifyExact } from "../../json/exact.ts";
import { givenValues } from "../../params/given.ts";
import { formParameters } from "../../runbook/form.ts";
import { runnableView, runSummary } from "../api/views.ts";
import { defaultsText } from "../runs/defaults.ts";

export interface Viewer {
  username: string;
  mayCancel: boolean;
  mayAnswer: boolean;
  configNames(parameters: Parameter[]): string[];
}

export function runbookView(runbook: Runbook, canExecute: boolean): RunbookView {
  return { ...runnableView(runbook, canExecute), blocks: runbook.spec.blocks.map(outlineOf) };
}

export function runbookRunSummary(run: RunbookRun): RunbookRunSummary {
  return { ...runSummary(run), runbook: run.spec.runbookRef.name, block: run.status?.block };
}

export function runbookRunView(run: RunbookRun, viewer: Viewer): RunbookRunView {
  const { spec, status = {} } = run;
  const runbook = status.pinned && pinnedSpec(run);
  const blocks = (runbook?.blocks ?? []).map((block, index): BlockView => {
    const {
      state = "Pending",
      message,
      startedAt,
      finishedAt,
      taskRun,
      note,
      form,
      answer,
    } = status.blocks?.[index] ?? {};
    return {
      ...outlineOf(block),
      ...{ state, message, startedAt, finishedAt, note, taskRun: taskRun?.name },
      form: form && {
        parametersText: form.parametersText,
        configNames: viewer.mayAnswer ? viewer.configNames(formParameters(form.parametersText)) : [],
        expiresAt: form.expiresAt,
        isBarred: form.barred === viewer.username,
        refused: form.refused?.message,
        refusedUid: form.refused?.uid,
      },
      answer: answer && { answeredBy: answer.answeredBy, paramsText: answer.paramsText, comment: answer.comment },
    };
  });
  return {
    ...runbookRunSummary(run),
    title: runbook?.name ?? spec.runbookRef.name,
    paramsText: stringifyExact(new Map(givenValues(spec))),
    defaultsText: defaultsText(runbook?.parameters ?? [], spec),
    secretParams: Object.keys(spec.paramsFrom ?? {}),
    blocks,
    cancelRequested: spec.cancel ?? false,
    canCancel: viewer.mayCancel && !isFinal(status.phase),
    canAnswer: viewer.mayAnswer,
  };
}

function outlineOf(block: Block): RunbookView["blocks"][number] {
  const { slug, name: title = slug, description, startCondition } = block;
  return { slug, title, description, startCondition, kind: kindOfBlock(block) };
}
