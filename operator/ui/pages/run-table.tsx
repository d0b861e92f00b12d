import type { ReactNode } from "react";
import { Link } from "wouter";
import type { RunSummary } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { RunBadge } from "../parts/phase.tsx";
import { Text } from "../parts/text.tsx";
import { Ago, Elapsed } from "../parts/time.tsx";
import { matcher } from "../../params/search.ts";
import { clip } from "../text/visible.ts";

export const ORIGINS = new Map([
  ["web", "Web page"],
  ["cli", "Command line"],
  ["api", "API"],
  ["sdk", "Another run"],
  ["schedule", "Schedule"],
  ["webhook", "Webhook"],
  ["subscription", "Subscription"],
  ["options", "Option list"],
  ["runbook", "Runbook"],
  ["preview", "Preview"],
]);

export function startedBy({ runner, origin, trigger }: RunSummary): string {
  const way = origin === undefined ? "Manifest" : (ORIGINS.get(origin) ?? origin);
  return runner ?? (trigger === undefined ? way : `${way} ${trigger}`);
}

const VALUES_SHOWN = 3;

/** A run's first values as people know them, or those that `isFound`. */
export function valuesLine({ values = [] }: RunSummary, isFound: (text: string) => boolean = () => false): string {
  const rank = ({ text, label = "" }: (typeof values)[number]): number => Number(!isFound(`${text} ${label}`));
  const shown = values.toSorted((a, b) => rank(a) - rank(b)).slice(0, VALUES_SHOWN);
  return shown.map(({ slug, name = slug, text, label }) => `${name}: ${clip(label ?? text, 60)}`).join(" · ");
}

interface Columns<Run> {
  href: (run: Run) => string;
  status: (run: Run) => ReactNode;
  /** What the runs are runs of. */
  subject: { heading: string; cell: (run: Run) => ReactNode };
}

const TASK_COLUMNS: Columns<RunSummary> = {
  href: ({ namespace, name }) => PAGES.run(namespace, name),
  status: ({ phase, reason, cachedFrom }) => (
    <>
      <RunBadge run={{ phase, reason }} />{" "}
      <span className="hint wide-only">{cachedFrom !== undefined ? "cached" : phase === "Failed" && reason}</span>
    </>
  ),
  subject: {
    heading: "Task",
    cell: ({ task }) => (task === undefined ? <span className="muted">inline</span> : <Text>{task}</Text>),
  },
};

export function RunTable(props: { label: string; runs: RunSummary[]; search?: string }): ReactNode {
  return <AnyRunTable {...props} {...TASK_COLUMNS} />;
}

export function AnyRunTable<Run extends RunSummary>(
  props: { label: string; runs: Run[]; search?: string } & Columns<Run>,
): ReactNode {
  const { label, runs, search = "", href, status, subject } = props;
  const words = search.split(/\s+/).filter(Boolean).map(matcher);
  const isFound = (text: string): boolean => words.some((matches) => matches(text));
  return (
    <table className="list" aria-label={label}>
      <thead>
        <tr>
          <th scope="col">Run</th>
          <th scope="col">Status</th>
          <th scope="col" className="wide-only">
            {subject.heading}
          </th>
          <th scope="col" className="wide-only">
            Started by
          </th>
          <th scope="col">Created</th>
          <th scope="col" className="wide-only numeric">
            Duration
          </th>
        </tr>
      </thead>
      <tbody>
        {runs.map((run) => (
          <tr key={run.uid}>
            <td>
              <Link href={href(run)}>{run.name}</Link>
              {run.values && (
                <p className="hint">
                  <Text>{valuesLine(run, isFound)}</Text>
                </p>
              )}
            </td>
            <td className="whole">{status(run)}</td>
            <td className="wide-only">{subject.cell(run)}</td>
            <td className="wide-only muted">
              <Text>{startedBy(run)}</Text>
            </td>
            <td className="muted">
              <Ago at={run.createdAt} />
            </td>
            <td className="wide-only numeric muted">
              {run.startedAt && <Elapsed from={run.startedAt} to={run.finishedAt} />}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
