import { Play } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useCallback, useRef, useState } from "react";
import { flushSync } from "react-dom";
import type { Parameter } from "../../api/parameter.ts";
import type { Exact } from "../../json/exact.ts";
import { Notice } from "../parts/notice.tsx";
import { SubmitButton, useOnce } from "../parts/once.tsx";
import { messageOf } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { RefuseButton } from "../people/refuse-button.tsx";
import { carryOver, type Draft, draftOf, inputKind } from "./draft.ts";
import { Field } from "./field.tsx";
import { Uploads } from "./inputs/file-drop.tsx";
import { movedFields } from "./review.ts";
import { ReportUnfinished, type Unfinished } from "./unfinished.ts";
import type { Sources } from "./use-lists.ts";
import { useReview } from "./use-review.ts";

interface Props {
  /** Where files are uploaded to. */
  namespace: string;
  parameters: readonly Parameter[];
  initial?: Draft;
  sources: Sources;
  submitLabel: ReactNode;
  disabled?: boolean;
  /** Gets values that have passed the rules. If it rejects, the form shows why and keeps them. */
  onSubmit: (values: Map<string, Exact>) => Promise<unknown>;
  /** A form is sent once, and once more each time that this changes. */
  round?: string;
  /** The way to say no, which needs no values. */
  refusal?: { label: ReactNode; send: () => Promise<unknown> };
  /** A field below the parameters'. */
  footer?: ReactNode;
  /** More buttons. */
  actions?: (draft: Draft) => ReactNode;
}

/** It sends the values that were on the screen at the click, or it refuses. */
export function ParamForm(props: Props): ReactNode {
  const { namespace, parameters, initial, sources, submitLabel, disabled, onSubmit, round, refusal, footer, actions } =
    props;
  const form = useRef<HTMLFormElement>(null);
  const button = useRef<HTMLButtonElement>(null);
  const [draft, edit] = useDraft(parameters, initial);
  const [unfinished, report] = useReports();
  const [refused, setRefused] = useState(false);
  const [sending, setSending] = useState(false);
  const [uploading, setUploading] = useState(0);
  const onBusy = useCallback((change: number) => setUploading((before) => before + change), []);
  const { latest, reviewed, lists, reviewNow } = useReview(parameters, draft, sources);
  const inSight = parameters.filter(({ slug, hidden }) => !(latest ? latest.hidden.has(slug) : hidden));
  const once = useOnce(round);

  async function submit(): Promise<boolean> {
    setSending(false);
    const review = await reviewNow();
    const wrong = parameters.find(
      ({ slug }) => review.problems.has(slug) || (unfinished.has(slug) && !review.hidden.has(slug)),
    );
    if (wrong) {
      flushSync(() => setRefused(true));
      form.current
        ?.querySelector<HTMLElement>(`[data-slug="${CSS.escape(wrong.slug)}"] :is(input, textarea, .editor, button)`)
        ?.focus();
      return false;
    }
    if (movedFields(parameters, draft, inSight, review).length > 0)
      throw new Error("Your last change showed or hid a field, so nothing was sent. Check the values, and try again.");
    // The request may be repeated through an outage, and edits made meanwhile would not be in it.
    button.current?.focus({ preventScroll: true });
    setSending(true);
    await onSubmit(review.values);
    return true;
  }
  const held = disabled === true || uploading > 0;

  return (
    <form
      ref={form}
      className="form"
      noValidate
      onKeyDown={ignoreHeldEnter}
      onSubmit={(event) => {
        event.preventDefault();
        if (!held) once.start(submit);
      }}
    >
      <div className="fields" inert={sending && once.busy}>
        <ReportUnfinished value={report}>
          <Uploads value={{ namespace, onBusy }}>
            {inSight.map((parameter) => {
              const { slug } = parameter;
              const problem = latest?.problems.get(slug);
              return (
                <Field
                  key={`${slug} ${inputKind(parameter)}`}
                  parameter={parameter}
                  texts={draft.get(slug) ?? []}
                  list={lists.get(slug)}
                  // Nobody is told off for a field that they have not reached, or are still filling in.
                  problem={refused || problem?.cause === "value" ? problem : undefined}
                  isStale={reviewed?.get(slug) !== draft.get(slug)}
                  unfinished={refused ? unfinished.get(slug) : undefined}
                  onChange={(change) => edit(slug, change)}
                />
              );
            })}
          </Uploads>
        </ReportUnfinished>
        {parameters.length === 0 && !refusal && !footer && <p className="muted">There is nothing to fill in.</p>}
        {footer}
      </div>
      {once.error !== null && (
        <Notice tone="danger">
          <Text>{messageOf(once.error)}</Text>
        </Notice>
      )}
      <div className="actions">
        <SubmitButton ref={button} icon={Play} busy={once.busy} disabled={held}>
          {submitLabel}
        </SubmitButton>
        {refusal && (
          <RefuseButton disabled={once.busy} onRefuse={() => once.start(() => refusal.send().then(() => true))}>
            {refusal.label}
          </RefuseButton>
        )}
        {actions?.(draft)}
        {uploading > 0 && <span className="muted">Waiting for the upload…</span>}
      </div>
    </form>
  );
}

/** A key that is held down is one gesture, and must not send what its first press was refused for. */
function ignoreHeldEnter(event: KeyboardEvent): void {
  const submits = event.target instanceof HTMLInputElement || event.target instanceof HTMLButtonElement;
  if (event.key === "Enter" && event.repeat && submits) event.preventDefault();
}

type Edit = (slug: string, change: (before: readonly string[]) => readonly string[]) => void;

function useDraft(parameters: readonly Parameter[], initial: Draft | undefined): [Draft, Edit] {
  const [state, setState] = useState(() => ({ parameters, draft: initial ?? draftOf(parameters) }));
  // The definition may change while the form is open.
  if (state.parameters !== parameters)
    setState({ parameters, draft: carryOver(state.parameters, state.draft, parameters) });
  const edit: Edit = (slug, change) =>
    setState((before) => ({ ...before, draft: new Map(before.draft).set(slug, change(before.draft.get(slug) ?? [])) }));
  return [state.draft, edit];
}

/** What is unfinished, by slug, and how inputs report it. */
function useReports(): [ReadonlyMap<string, string>, (id: string, state: Unfinished | undefined) => void] {
  const [reports, setReports] = useState<ReadonlyMap<string, Unfinished | undefined>>(new Map());
  const report = useCallback(
    (id: string, state: Unfinished | undefined) => setReports((before) => new Map(before).set(id, state)),
    [],
  );
  return [new Map([...reports.values()].flatMap((one) => (one ? [[one.slug, one.message]] : []))), report];
}
