import { ChevronRight, ChevronsLeft, History } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import { PAGES } from "../../api/http/web.ts";
import { PHASES } from "../../api/taskrun-status.ts";
import { useRoute } from "../client/queries.ts";
import { Page } from "../parts/page.tsx";
import { SearchBox } from "../parts/search-box.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { useQueryString } from "../parts/use-query-string.ts";
import { visible } from "../text/visible.ts";
import { ORIGINS, RunTable } from "./run-table.tsx";

const PAGE_SIZE = 25;
const FILTERS = ["task", "phase", "origin", "runner", "parent", "search"];

export function RunsPage({ namespace }: { namespace: string }): ReactNode {
  const [query, change] = useQueryString();
  const filters = Object.fromEntries([...query].filter(([name, value]) => FILTERS.includes(name) && value !== ""));
  const after = query.get("after") ?? undefined;
  const list = useRoute(
    ROUTES.listRuns,
    { namespace },
    { query: { ...filters, after, limit: PAGE_SIZE }, refresh: 3000 },
  );
  const tasks = useRoute(ROUTES.listTasks, { namespace }).data?.tasks ?? [];
  const me = useRoute(ROUTES.me, {}).data;
  const isFiltered = Object.keys(filters).length > 0;
  const pageAt = (cursor?: string): string =>
    `${PAGES.runs(namespace)}?${new URLSearchParams({ ...filters, ...(cursor && { after: cursor }) })}`;

  const filter = (
    name: string,
    label: string,
    any: string,
    choices: Iterable<readonly [string, string]>,
  ): ReactNode => {
    const value = filters[name] ?? "";
    return (
      <select aria-label={label} value={value} onChange={(event) => change({ [name]: event.target.value, after: "" })}>
        {Array.from(new Map([["", any], ...(value ? [[value, value] as const] : []), ...choices]), ([key, text]) => (
          <option key={key} value={key}>
            {visible(text)}
          </option>
        ))}
      </select>
    );
  };

  return (
    <Page
      title="Runs"
      actions={
        <SearchBox
          label="Search by value"
          value={filters.search ?? ""}
          onChange={(search) => change({ search: search.slice(0, 200), after: "" })}
        />
      }
    >
      <div className="filters" role="group" aria-label="Filters">
        {filter(
          "task",
          "Task",
          "All tasks",
          tasks.map(({ name, title }) => [name, title] as const),
        )}
        {filter(
          "phase",
          "Status",
          "Any status",
          PHASES.map((phase) => [phase, phase] as const),
        )}
        {filter("origin", "Origin", "Any origin", ORIGINS)}
        {filter("runner", "Started by", "Anyone", me ? [[me.username, "Started by me"]] : [])}
        {filters.parent &&
          filter("parent", "Parent", "Any parent", [[filters.parent, `Children of ${filters.parent}`]])}
        {isFiltered && <Link href={PAGES.runs(namespace)}>Clear filters</Link>}
      </div>
      <Loaded query={list} what="runs">
        {({ runs, next }) => (
          <>
            {runs.length > 0 ? (
              <div className="card">
                <RunTable label="Runs" runs={runs} search={filters.search} />
              </div>
            ) : (
              <Empty
                icon={History}
                title={isFiltered || after ? "No run matches" : "There are no runs here that you can see"}
              >
                {filters.search && (
                  <p>A search covers the runs that are still kept, and the first 200 characters of each value.</p>
                )}
                <p>
                  {isFiltered ? "Clear the filters, or open" : "Open"} <Link href={PAGES.tasks(namespace)}>a task</Link>{" "}
                  and execute it.
                </p>
              </Empty>
            )}
            {(after ?? next) !== undefined && (
              <nav className="paging" aria-label="Pages">
                {after !== undefined && (
                  <Link className="button" href={pageAt()}>
                    <ChevronsLeft aria-hidden /> Newest
                  </Link>
                )}
                {next !== undefined && (
                  <Link className="button" href={pageAt(next)} onClick={() => scrollTo(0, 0)}>
                    Older <ChevronRight aria-hidden />
                  </Link>
                )}
              </nav>
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}
