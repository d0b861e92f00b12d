import type { ReactNode } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { TaskView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { useRoute } from "../client/queries.ts";
import { ObstacleNotices } from "../parts/obstacles.tsx";
import { Card, Page } from "../parts/page.tsx";
import { RunBadge } from "../parts/phase.tsx";
import { Description } from "../parts/prose.tsx";
import { Loaded } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Ago } from "../parts/time.tsx";
import { startedBy, valuesLine } from "./run-table.tsx";
import { TaskForm } from "./task-form.tsx";
import { Triggers } from "./triggers.tsx";

const RECENT_RUNS = 8;

export function TaskPage({ namespace, name }: { namespace: string; name: string }): ReactNode {
  const query = useRoute(ROUTES.getTask, { namespace, name }, { refresh: 10_000 });
  const { title = name, description, kind } = query.data ?? {};
  return (
    <Page
      title={title}
      parent={{ title: "Tasks", href: PAGES.tasks(namespace) }}
      badge={kind && <span className="badge neutral">{kind}</span>}
      lead={description && <Description text={description} />}
    >
      <Loaded query={query} what="the task">
        {(task) => (
          <>
            <ObstacleNotices kind="task" of={task} />
            <div className="columns">
              <Card title="Parameters">
                <TaskForm task={task} />
              </Card>
              <div className="stack">
                <Triggers of={task} pageOf={(run) => PAGES.run(namespace, run)} />
                <RecentRuns task={task} />
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function RecentRuns({ task: { namespace, name } }: { task: TaskView }): ReactNode {
  const query = useRoute(ROUTES.listRuns, { namespace }, { query: { task: name, limit: RECENT_RUNS }, refresh: 3000 });
  return (
    <Card
      title="Recent runs"
      actions={<Link href={`${PAGES.runs(namespace)}?task=${encodeURIComponent(name)}`}>All runs</Link>}
    >
      <Loaded query={query} what="runs">
        {({ runs }) =>
          runs.length === 0 ? (
            <p className="muted">No runs yet. Execute the task, and its run appears here.</p>
          ) : (
            <ul className="recent">
              {runs.map((run) => (
                <li key={run.uid}>
                  <Link href={PAGES.run(namespace, run.name)}>
                    <RunBadge run={run} />
                    <span className="grow muted">
                      <Text>{valuesLine(run) || startedBy(run)}</Text>
                    </span>
                    <Ago at={run.createdAt} />
                  </Link>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}
