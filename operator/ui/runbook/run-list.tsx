import type { ReactNode } from "react";
import type { RunbookRunSummary } from "../../api/http/runbook-schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { AnyRunTable } from "../pages/run-table.tsx";
import { RunBadge } from "../parts/phase.tsx";

export function RunbookRunTable(props: { label: string; runs: RunbookRunSummary[] }): ReactNode {
  return (
    <AnyRunTable
      {...props}
      href={({ namespace, name }) => PAGES.runbookRun(namespace, name)}
      status={(run) => (
        <>
          <RunBadge run={run} /> <span className="hint wide-only">{run.block && `at ${run.block}`}</span>
        </>
      )}
      subject={{ heading: "Runbook", cell: ({ runbook }) => runbook }}
    />
  );
}
