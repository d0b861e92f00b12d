import { useMutation, useQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { useRoute } from "../client/queries.ts";
import { call, statusOf } from "../client/request.ts";
import { useRun } from "../client/use-run.ts";
import { type RunValues, runValues } from "../form/run-values.ts";
import { FilesOf } from "../output/file-view.tsx";
import { CancelButton } from "../parts/cancel-button.tsx";
import { Notice } from "../parts/notice.tsx";
import { Page } from "../parts/page.tsx";
import { RunBadge } from "../parts/phase.tsx";
import { Failed, Loading, messageOf, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Interactions } from "../people/interactions.tsx";
import { OpenRequest, RequestFacts } from "../people/request.tsx";
import { SameRun } from "../people/same-run.tsx";
import { RunAgain } from "./run-again.tsx";
import { Attempts, Children, Details } from "./run-facts.tsx";
import { RunLog } from "./run-log.tsx";
import { RunOutput } from "./run-output.tsx";
import { Params } from "./run-params.tsx";

export function RunPage({ namespace, name }: { namespace: string; name: string }): ReactNode {
  const { run, liveText, error } = useRun(namespace, name);
  if (run) {
    return (
      <SameRun uid={run.uid}>
        <LoadedRun run={run} liveText={liveText} />
      </SameRun>
    );
  }
  const state = error ? <Failed error={error} /> : <Loading what="the run" />;
  return (
    <Page title={name} parent={{ title: "Runs", href: PAGES.runs(namespace) }}>
      {statusOf(error) === 403 ? <Interactions namespace={namespace} name={name} otherwise={state} /> : state}
    </Page>
  );
}

function LoadedRun({ run, liveText }: { run: RunView; liveText: string | undefined }): ReactNode {
  const { namespace, name, request } = run;
  const place = useMemo(() => ({ namespace, name }), [namespace, name]);
  const task = useRoute(ROUTES.getTask, { namespace, name: run.task ?? "" }, { enabled: run.task !== undefined }).data;
  const cancel = useMutation({ mutationFn: () => call(ROUTES.cancelRun, place) });
  const { had, isWhole, error } = useRunValues(run);
  const cancelling = !isFinal(run.phase) && (run.cancelRequested || cancel.isPending || cancel.isSuccess);
  const values = (
    <Params {...had} secretParams={run.secretParams} parameters={task?.parameters} shown={run.values} error={error} />
  );

  return (
    <Page
      title={task?.title ?? run.task ?? name}
      parent={{ title: "Runs", href: PAGES.runs(namespace) }}
      badge={
        <span role="status" aria-label="Status">
          <RunBadge run={run} />
        </span>
      }
      lead={run.task !== undefined && <code>{name}</code>}
      actions={
        <>
          {(run.canCancel || cancelling) && <CancelButton cancelling={cancelling} onCancel={cancel.mutate} />}
          <FilesOf value={place}>
            <RunAgain run={run} task={task} had={isWhole || error ? had : undefined} />
          </FilesOf>
        </>
      }
    >
      {cancel.error && (
        <Notice tone="danger">
          <Text>{messageOf(cancel.error)}</Text>
        </Notice>
      )}
      <FilesOf value={place}>
        {request?.isOpen ? (
          <OpenRequest run={run} request={request} values={values} isWhole={isWhole} />
        ) : (
          <>
            <Outcome run={run} />
            <Interactions namespace={namespace} name={name} run={run} />
            <RunOutput run={run} liveText={liveText} display={task?.outputDisplay} />
            <div className="columns">
              <div className="stack">
                <RunLog run={run} />
                <Children run={run} />
              </div>
              <div className="stack">
                {values}
                {request && <RequestFacts run={run} request={request} />}
                <Details run={run} />
                <Attempts run={run} />
              </div>
            </div>
          </>
        )}
      </FilesOf>
    </Page>
  );
}

/** The run's values. Its defaults follow a moment later, and are known only once it is pinned to a version. */
function useRunValues({ namespace, name, uid, version, paramsText }: RunView): {
  had: RunValues;
  isWhole: boolean;
  error: unknown;
} {
  const { data, error } = useQuery({
    queryKey: ["params", uid, version],
    queryFn: ({ signal }) => call(ROUTES.getRunParams, { namespace, name }, { signal }),
    staleTime: Infinity,
  });
  const had = useMemo(() => runValues(data ?? { paramsText }), [data, paramsText]);
  return { had, isWhole: data !== undefined, error };
}

/** Why the run failed, or what it is waiting for. */
function Outcome({ run: { phase, reason, message } }: { run: RunView }): ReactNode {
  if (!message || phase === "Succeeded" || phase === "Running") return null;
  return (
    <Notice
      tone={phase === "Failed" ? "danger" : "info"}
      title={phase === "Failed" ? `${reason ?? phase}:` : undefined}
    >
      <Text>{sentence(message)}</Text>
    </Notice>
  );
}
