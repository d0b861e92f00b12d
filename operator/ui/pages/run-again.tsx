import { Pencil, RotateCw } from "lucide-react";
import { type ReactNode, useEffect, useId, useRef, useState } from "react";
import { Link, useLocation } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView, TaskView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { callOnce } from "../client/request.ts";
import { requireUnchanged } from "../client/unchanged.ts";
import { repeatOf, type RunValues } from "../form/run-values.ts";
import { FROM_RUN } from "../form/start-form.tsx";
import { Notice } from "../parts/notice.tsx";
import { SubmitButton, useOnce } from "../parts/once.tsx";
import { Loading, messageOf } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { ParamList } from "./run-params.tsx";

interface Props {
  run: RunView;
  /** Undefined for an inline spec, and until it has loaded. */
  task: TaskView | undefined;
  /** Undefined until the run's defaults have loaded. */
  had: RunValues | undefined;
}

export function RunAgain(props: Props): ReactNode {
  const { run, task } = props;
  const [asking, setAsking] = useState(false);
  if (run.task !== undefined && !task?.canExecute) return null;
  const form = task && `${PAGES.task(task.namespace, task.name)}?${FROM_RUN}=${encodeURIComponent(run.name)}`;
  // Secret values are not kept for another run, so they must be typed again. A request has a reason of its own.
  if (run.secretParams.length > 0 || task?.requireRequests) {
    return (
      form && (
        <Link className="button" href={form}>
          <RotateCw aria-hidden /> Run again
        </Link>
      )
    );
  }
  return (
    <>
      {form && task.parameters.length > 0 && (
        <Link className="button" href={form}>
          <Pencil aria-hidden /> Edit and run
        </Link>
      )}
      <button type="button" className="button" aria-haspopup="dialog" onClick={() => setAsking(true)}>
        <RotateCw aria-hidden /> Run again
      </button>
      {asking && <Question {...props} onClose={() => setAsking(false)} />}
    </>
  );
}

/** Shows the values that the new run is to have, and sends just those. */
function Question({ run, task, had, onClose }: Props & { onClose: () => void }): ReactNode {
  const { namespace, name } = run;
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const decline = useRef<HTMLButtonElement>(null);
  const [, navigate] = useLocation();
  const once = useOnce();
  useEffect(() => {
    dialog.current?.showModal();
    // A second press of Enter must not count as a yes.
    decline.current?.focus();
  }, []);

  const next = had && (task ? repeatOf(had, task.parameters) : had);
  async function start({ values }: RunValues): Promise<boolean> {
    if (task) await requireUnchanged(ROUTES.getTask, task);
    const params = new Map([...values].filter(([, value]) => value !== null));
    const made = await callOnce(ROUTES.runAgain, { namespace, name }, { params, origin: "web", allowCachedMaxAge: 0 });
    navigate(PAGES.run(namespace, made.name));
    return true;
  }

  return (
    // Once the request is on its way, closing would not take it back.
    <dialog
      ref={dialog}
      className="card"
      aria-labelledby={id}
      onCancel={(event) => once.busy && event.preventDefault()}
      onClose={onClose}
      // The end of the double click that opened it lands on the backdrop, and would take the focus.
      onMouseDown={(event) => event.target === event.currentTarget && event.preventDefault()}
    >
      <header>
        <h2 id={id}>
          Run <Text>{task?.title ?? name}</Text> again?
        </h2>
      </header>
      <form
        className="card-body form"
        onSubmit={(event) => {
          event.preventDefault();
          if (next) once.start(() => start(next));
        }}
      >
        <p>This starts a new run{next?.values.size ? " with these values." : "."}</p>
        {next ? <ParamList {...next} secretParams={[]} parameters={task?.parameters} /> : <Loading what="the values" />}
        {once.error !== null && (
          <Notice tone="danger">
            <Text>{messageOf(once.error)}</Text>
          </Notice>
        )}
        <div className="actions">
          <SubmitButton icon={RotateCw} busy={once.busy} disabled={!next}>
            Run again
          </SubmitButton>
          <button
            ref={decline}
            type="button"
            className="button"
            aria-disabled={once.busy}
            onClick={() => once.busy || dialog.current?.close()}
          >
            Go back
          </button>
        </div>
      </form>
    </dialog>
  );
}
