import { useMutation } from "@tanstack/react-query";
import { RotateCw } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView } from "../../api/http/runbook-schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { useRoute } from "../client/queries.ts";
import { call } from "../client/request.ts";
import { runValues } from "../form/run-values.ts";
import { FROM_RUN } from "../form/start-form.tsx";
import { FilesOf } from "../output/file-view.tsx";
import { CancelButton } from "../parts/cancel-button.tsx";
import { Notice } from "../parts/notice.tsx";
import { Card, Fact, Page } from "../parts/page.tsx";
import { RunBadge } from "../parts/phase.tsx";
import { Loaded, messageOf, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Elapsed, Moment } from "../parts/time.tsx";
import { SameRun } from "../people/same-run.tsx";
import { Block } from "../runbook/block.tsx";
import { Params } from "./run-params.tsx";
import { startedBy } from "./run-table.tsx";

const REFRESH_MS = 700;

export function RunbookRunPage({ namespace, name }: { namespace: string; name: string }): ReactNode {
  const query = useRoute(
    ROUTES.getRunbookRun,
    { namespace, name },
    { refresh: ({ phase }) => !isFinal(phase) && REFRESH_MS },
  );
  if (query.data) {
    return (
      <SameRun uid={query.data.uid}>
        <LoadedRun run={query.data} />
      </SameRun>
    );
  }
  return (
    <Page title={name} parent={{ title: "Runbooks", href: PAGES.runbooks(namespace) }}>
      <Loaded query={query} what="the run">
        {() => null}
      </Loaded>
    </Page>
  );
}

function LoadedRun({ run }: { run: RunbookRunView }): ReactNode {
  const { namespace, name, phase, message } = run;
  const files = useMemo(() => ({ namespace, name, ofRunbook: true }), [namespace, name]);
  const runbook = useRoute(ROUTES.getRunbook, { namespace, name: run.runbook }).data;
  const cancel = useMutation({ mutationFn: () => call(ROUTES.cancelRunbookRun, { namespace, name }) });
  const cancelling = !isFinal(phase) && (run.cancelRequested || cancel.isPending || cancel.isSuccess);
  const page = PAGES.runbook(namespace, run.runbook);
  return (
    <Page
      title={run.title}
      parent={{ title: "Runbooks", href: PAGES.runbooks(namespace) }}
      badge={
        <span role="status" aria-label="Status">
          <RunBadge run={run} />
        </span>
      }
      lead={<code>{name}</code>}
      actions={
        <>
          {(run.canCancel || cancelling) && <CancelButton cancelling={cancelling} onCancel={cancel.mutate} />}
          {runbook?.canExecute && (
            <Link className="button" href={`${page}?${FROM_RUN}=${encodeURIComponent(name)}`}>
              <RotateCw aria-hidden /> Run again
            </Link>
          )}
        </>
      }
    >
      {cancel.error && (
        <Notice tone="danger">
          <Text>{messageOf(cancel.error)}</Text>
        </Notice>
      )}
      {message && (phase === "Failed" || phase === "Pending") && (
        <Notice tone={phase === "Failed" ? "danger" : "info"}>
          <Text>{sentence(message)}</Text>
        </Notice>
      )}
      <FilesOf value={files}>
        <div className="columns">
          <div className="stack blocks">
            {run.blocks.map((block) => (
              <Block key={block.slug} run={run} block={block} />
            ))}
          </div>
          <div className="stack">
            <Params
              {...runValues(run)}
              secretParams={run.secretParams}
              parameters={runbook?.parameters}
              shown={run.values}
            />
            <Card title="Details">
              <dl className="facts">
                <Fact name="Runbook">
                  <Link href={page}>{run.runbook}</Link>
                </Fact>
                <Fact name="Started by">{startedBy(run)}</Fact>
                <Fact name="Cancelled by">{run.cancelledBy}</Fact>
                <Fact name="Parent">
                  {run.parent && <Link href={PAGES.run(namespace, run.parent)}>{run.parent}</Link>}
                </Fact>
                <Fact name="Created">
                  <Moment at={run.createdAt} />
                </Fact>
                <Fact name="Duration">{run.startedAt && <Elapsed from={run.startedAt} to={run.finishedAt} />}</Fact>
              </dl>
            </Card>
          </div>
        </div>
      </FilesOf>
    </Page>
  );
}
