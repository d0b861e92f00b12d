import { SquarePen, SquareTerminal, StickyNote } from "lucide-react";
import { lazy, type ReactNode, Suspense, useId } from "react";
import type { BlockView, RunbookRunView } from "../../api/http/runbook-schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { Notice } from "../parts/notice.tsx";
import { PhaseBadge } from "../parts/phase.tsx";
import { sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Elapsed } from "../parts/time.tsx";
import { Answer, OpenForm } from "./form-block.tsx";
import { TaskBlock } from "./task-block.tsx";
import { Description } from "../parts/prose.tsx";

const Markdown = lazy(() => import("./markdown.tsx"));

export const BLOCK_ICONS = { task: SquareTerminal, form: SquarePen, note: StickyNote };

export function Block({ run, block }: { run: RunbookRunView; block: BlockView }): ReactNode {
  const id = useId();
  const { title, description, kind, state, startCondition, startedAt, finishedAt } = block;
  const Icon = BLOCK_ICONS[kind];
  const hasRun = state !== "Pending" && state !== "Skipped";
  return (
    <section className="card block" data-state={state} aria-labelledby={id}>
      <header>
        <Icon aria-hidden />
        <h2 id={id}>
          <Text>{title}</Text>
        </h2>
        <span className="grow hint">
          {state === "Skipped" && startCondition && (
            <>
              Not met:{" "}
              <code>
                <Text>{startCondition}</Text>
              </code>
            </>
          )}
          {kind === "task" && startedAt && <Elapsed from={startedAt} to={finishedAt} />}
        </span>
        {state === "Pending" && isFinal(run.phase) ? (
          <span className="hint">Not reached</span>
        ) : (
          <PhaseBadge phase={state} />
        )}
      </header>
      {hasRun && (
        <div className="card-body stack">
          {description && (
            <div className="muted">
              <Description text={description} />
            </div>
          )}
          <Body run={run} block={block} />
        </div>
      )}
    </section>
  );
}

function Body({ run, block }: { run: RunbookRunView; block: BlockView }): ReactNode {
  const { slug, message, taskRun, note, form, answer } = block;
  return (
    <>
      {message && (
        <Notice tone="warning">
          <Text>{sentence(message)}</Text>
        </Notice>
      )}
      {taskRun !== undefined && <TaskBlock namespace={run.namespace} name={taskRun} />}
      {note !== undefined && (
        <Suspense>
          <Markdown text={note} />
        </Suspense>
      )}
      {form && <OpenForm run={run} slug={slug} form={form} />}
      {answer && <Answer answer={answer} at={block.finishedAt} isRejection={block.state === "Cancelled"} />}
      {block.state === "Cancelled" && taskRun === undefined && !answer && (
        <p className="muted">The run was cancelled before anyone answered.</p>
      )}
    </>
  );
}
