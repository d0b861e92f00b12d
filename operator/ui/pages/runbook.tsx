import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookView } from "../../api/http/runbook-schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import type { Exact } from "../../json/exact.ts";
import { useRoute } from "../client/queries.ts";
import { call, callOnce } from "../client/request.ts";
import { requireUnchanged } from "../client/unchanged.ts";
import { runValues } from "../form/run-values.ts";
import { StartForm } from "../form/start-form.tsx";
import type { Sources } from "../form/use-lists.ts";
import { ObstacleNotices } from "../parts/obstacles.tsx";
import { Card, Page } from "../parts/page.tsx";
import { Description } from "../parts/prose.tsx";
import { Loaded } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { BLOCK_ICONS } from "../runbook/block.tsx";
import { RunbookRunTable } from "../runbook/run-list.tsx";
import { Triggers } from "./triggers.tsx";

export function RunbookPage({ namespace, name }: { namespace: string; name: string }): ReactNode {
  const query = useRoute(ROUTES.getRunbook, { namespace, name }, { refresh: 10_000 });
  const runs =
    useRoute(ROUTES.listRunbookRuns, { namespace }, { query: { runbook: name }, refresh: 3000 }).data?.runs ?? [];
  const { title = name, description } = query.data ?? {};
  return (
    <Page
      title={title}
      parent={{ title: "Runbooks", href: PAGES.runbooks(namespace) }}
      lead={description && <Description text={description} />}
    >
      <Loaded query={query} what="the runbook">
        {(runbook) => (
          <>
            <ObstacleNotices kind="runbook" of={runbook} />
            <div className="columns">
              <div className="stack">
                <Card title="Parameters">
                  <RunbookForm runbook={runbook} />
                </Card>
                {runs.length > 0 && (
                  <Card title="Recent runs">
                    <RunbookRunTable label="Recent runs" runs={runs} />
                  </Card>
                )}
              </div>
              <div className="stack">
                <Triggers of={runbook} pageOf={(run) => PAGES.runbookRun(namespace, run)} />
                <Outline runbook={runbook} />
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function RunbookForm({ runbook }: { runbook: RunbookView }): ReactNode {
  const { namespace, name, parameters } = runbook;
  const [, navigate] = useLocation();
  const sources: Sources = {
    key: `runbooks/${namespace}/${name}`,
    options: (parameter, params, signal) =>
      call(ROUTES.listRunbookOptions, { namespace, name, parameter }, { body: { params }, signal }),
    configs: (signal) => call(ROUTES.listRunbookConfigs, { namespace, name }, { signal }),
  };
  const execute = async (params: Map<string, Exact>): Promise<void> => {
    await requireUnchanged(ROUTES.getRunbook, runbook);
    const run = await callOnce(ROUTES.createRunbookRun, { namespace }, { runbook: name, params, origin: "web" });
    navigate(PAGES.runbookRun(namespace, run.name));
  };
  return (
    <StartForm
      namespace={namespace}
      parameters={parameters}
      valuesOf={async (run) => runValues(await call(ROUTES.getRunbookRun, { namespace, name: run })).values}
      sources={sources}
      disabled={!runbook.canExecute || runbook.problem !== undefined}
      onSubmit={execute}
    />
  );
}

function Outline({ runbook }: { runbook: RunbookView }): ReactNode {
  return (
    <Card title="Blocks">
      <ol className="outline">
        {runbook.blocks.map(({ slug, title, kind, startCondition }) => {
          const Icon = BLOCK_ICONS[kind];
          return (
            <li key={slug}>
              <Icon role="img" aria-label={kind} />
              <div>
                <strong>
                  <Text>{title}</Text>
                </strong>
                {startCondition && (
                  <p className="muted">
                    Only if{" "}
                    <code>
                      <Text>{startCondition}</Text>
                    </code>
                  </p>
                )}
              </div>
            </li>
          );
        })}
      </ol>
    </Card>
  );
}
