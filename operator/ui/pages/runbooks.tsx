import { ChevronRight, ListOrdered } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookView } from "../../api/http/runbook-schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { useRoute } from "../client/queries.ts";
import { ObstacleBadges } from "../parts/obstacles.tsx";
import { Card, Page } from "../parts/page.tsx";
import { SearchBox } from "../parts/search-box.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { useQueryString } from "../parts/use-query-string.ts";
import { RunbookRunTable } from "../runbook/run-list.tsx";
import { count } from "../text/amounts.ts";
import { matcher } from "../../params/search.ts";
import { briefly } from "../parts/prose.tsx";

const RECENT_RUNS = 20;

export function RunbooksPage({ namespace }: { namespace: string }): ReactNode {
  const list = useRoute(ROUTES.listRunbooks, { namespace }, { refresh: 10_000 });
  const [query, change] = useQueryString();
  const search = query.get("q") ?? "";
  const matches = matcher(search);
  return (
    <Page
      title="Runbooks"
      actions={<SearchBox label="Search runbooks" value={search} onChange={(q) => change({ q })} />}
    >
      <Runs namespace={namespace} title="Waiting for an answer" query={{ reason: "WaitingForAnswer" }} />
      <Loaded query={list} what="runbooks">
        {({ runbooks }) => {
          const found = runbooks.filter(({ title, name, slug, description }) =>
            matches([title, name, slug, description].join(" ")),
          );
          if (found.length > 0) {
            return (
              <ul className="card items">
                {found.map((runbook) => (
                  <RunbookItem key={runbook.name} runbook={runbook} />
                ))}
              </ul>
            );
          }
          return (
            <Empty
              icon={ListOrdered}
              title={runbooks.length > 0 ? "No runbook matches" : "There are no runbooks here that you can see"}
            >
              <p>
                A runbook runs tasks in sequence, and can stop to ask a person. Add one with <code>kubectl apply</code>,
                or pick another namespace.
              </p>
            </Empty>
          );
        }}
      </Loaded>
      <Runs namespace={namespace} title="Recent runs" query={{ limit: RECENT_RUNS }} />
    </Page>
  );
}

function RunbookItem({ runbook }: { runbook: RunbookView }): ReactNode {
  return (
    <li>
      <Link href={PAGES.runbook(runbook.namespace, runbook.name)}>
        <span className="tile">
          <ListOrdered aria-hidden />
        </span>
        <span className="grow">
          <strong>
            <Text>{runbook.title}</Text>
          </strong>
          <span className="muted">
            <Text>{briefly(runbook.description ?? runbook.slug)}</Text>
          </span>
        </span>
        <ObstacleBadges of={runbook} />
        <span className="kind wide-only">{count(runbook.blocks.length, "block")}</span>
        <ChevronRight aria-hidden />
      </Link>
    </li>
  );
}

function Runs({
  namespace,
  title,
  query,
}: {
  namespace: string;
  title: string;
  query: { reason?: string; limit?: number };
}): ReactNode {
  const runs = useRoute(ROUTES.listRunbookRuns, { namespace }, { query, refresh: 3000 }).data?.runs ?? [];
  if (runs.length === 0) return null;
  return (
    <Card title={title}>
      <RunbookRunTable label={title} runs={runs} />
    </Card>
  );
}
