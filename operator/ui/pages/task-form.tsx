import { Check, Link2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useLocation, useSearchParams } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { TaskView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import type { Exact } from "../../json/exact.ts";
import { call, callOnce } from "../client/request.ts";
import { requireUnchanged } from "../client/unchanged.ts";
import type { Draft } from "../form/draft.ts";
import { queryOf } from "../form/prefill.ts";
import { runValues } from "../form/run-values.ts";
import { StartForm } from "../form/start-form.tsx";
import type { Sources } from "../form/use-lists.ts";
import { Comment } from "../people/comment.tsx";

export function TaskForm({ task }: { task: TaskView }): ReactNode {
  const { namespace, name, parameters } = task;
  const [, navigate] = useLocation();
  const [reason, setReason] = useState("");
  const sources: Sources = {
    key: `tasks/${namespace}/${name}/${task.version}`,
    options: (parameter, params, signal) =>
      call(ROUTES.listOptions, { namespace, name, parameter }, { body: { params }, signal }),
    configs: (signal) => call(ROUTES.listConfigs, { namespace, name }, { signal }),
  };
  const execute = async (params: Map<string, Exact>): Promise<void> => {
    await requireUnchanged(ROUTES.getTask, task);
    const run = await callOnce(
      ROUTES.createRun,
      { namespace },
      { task: name, params, origin: "web", allowCachedMaxAge: 0, reason: reason.trim() || undefined },
    );
    navigate(PAGES.run(namespace, run.name));
  };

  return (
    <StartForm
      namespace={namespace}
      parameters={parameters}
      valuesOf={async (run) => runValues(await call(ROUTES.getRunParams, { namespace, name: run })).values}
      sources={sources}
      disabled={!task.canExecute || task.problem !== undefined}
      onSubmit={execute}
      {...(task.requireRequests && {
        submitLabel: "Request",
        footer: (
          <Comment
            label="Reason"
            help="The run starts once someone has approved it."
            text={reason}
            onChange={setReason}
          />
        ),
      })}
      actions={(current) => parameters.length > 0 && <CopyLink task={task} draft={current} />}
    />
  );
}

function CopyLink({ task, draft }: { task: TaskView; draft: Draft }): ReactNode {
  const [, setQuery] = useSearchParams();
  const [done, setDone] = useState<{ draft: Draft; message: string }>();
  const copy = async (): Promise<void> => {
    setQuery(queryOf(task.parameters, draft), { replace: true });
    try {
      await navigator.clipboard.writeText(location.href);
      setDone({ draft, message: "Copied" });
    } catch {
      setDone({ draft, message: "The link is in the address bar" });
    }
  };
  const message = done?.draft === draft ? done.message : undefined;
  return (
    <button
      type="button"
      className="button"
      title="A link to this form with these values, but for secret ones"
      aria-live="polite"
      onClick={() => void copy()}
    >
      {message ? <Check aria-hidden /> : <Link2 aria-hidden />} {message ?? "Copy link"}
    </button>
  );
}
