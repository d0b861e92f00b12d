import { type ReactNode, useEffect } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { useRoute } from "../client/queries.ts";
import { Card, Fact } from "../parts/page.tsx";
import { sentence } from "../parts/states.tsx";
import { Elapsed, Moment } from "../parts/time.tsx";
import { ORIGINS, RunTable, startedBy } from "./run-table.tsx";

const CHILDREN_SHOWN = 20;

export function Details({ run }: { run: RunView }): ReactNode {
  const { namespace, task, parent, cachedFrom, startedAt, finishedAt } = run;
  const linkTo = (name: string | undefined): ReactNode => name && <Link href={PAGES.run(namespace, name)}>{name}</Link>;
  return (
    <Card title="Details">
      <dl className="facts">
        <Fact name="Task">
          {task === undefined ? "Inline" : <Link href={PAGES.task(namespace, task)}>{task}</Link>}
        </Fact>
        <Fact name="Started by">{startedBy(run)}</Fact>
        <Fact name="Cancelled by">{run.cancelledBy}</Fact>
        <Fact name="Origin">{run.runner && run.origin && ORIGINS.get(run.origin)}</Fact>
        <Fact name="Parent">{linkTo(parent)}</Fact>
        <Fact name="Runbook run">
          {run.runbookRun && <Link href={PAGES.runbookRun(namespace, run.runbookRun)}>{run.runbookRun}</Link>}
        </Fact>
        <Fact name="Cached from">{linkTo(cachedFrom)}</Fact>
        <Fact name="Not cached">{run.cacheMiss && sentence(run.cacheMiss)}</Fact>
        <Fact name="Created">
          <Moment at={run.createdAt} />
        </Fact>
        <Fact name="Duration">{startedAt && <Elapsed from={startedAt} to={finishedAt} />}</Fact>
        <Fact name="Exit code">{run.exitCode}</Fact>
        <Fact name="Pod">{run.attempts.at(-1)?.podName}</Fact>
        <Fact name="Version">{run.version?.slice(0, 12)}</Fact>
      </dl>
    </Card>
  );
}

export function Attempts({ run: { attempts } }: { run: RunView }): ReactNode {
  if (attempts.length < 2) return null;
  return (
    <Card title="Attempts">
      <dl className="facts">
        {attempts.map(({ podName, reason, message }, index) => (
          <Fact key={podName} name={`Attempt ${index + 1}`}>
            {message ? sentence(message) : (reason ?? "In progress")}
          </Fact>
        ))}
      </dl>
    </Card>
  );
}

export function Children({ run: { namespace, name, phase } }: { run: RunView }): ReactNode {
  const { data, refetch } = useRoute(
    ROUTES.listRuns,
    { namespace },
    { query: { parent: name, limit: CHILDREN_SHOWN } },
  );
  const isActive = !isFinal(phase) || data?.runs.some((child) => !isFinal(child.phase));
  useEffect(() => {
    if (!isActive) return;
    const timer = setInterval(() => void refetch({ cancelRefetch: false }), 2000);
    return () => {
      clearInterval(timer);
      void refetch();
    };
  }, [isActive, refetch]);
  if (!data?.runs.length) return null;
  return (
    <Card
      title="Child runs"
      actions={
        data.next && <Link href={`${PAGES.runs(namespace)}?parent=${encodeURIComponent(name)}`}>All child runs</Link>
      }
    >
      <RunTable label="Child runs" runs={data.runs} />
    </Card>
  );
}
