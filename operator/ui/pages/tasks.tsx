import { CalendarClock, ChevronRight, SearchX, SquareTerminal } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { ROUTES } from "../../api/http/routes.ts";
import type { TaskView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { useRoute } from "../client/queries.ts";
import { KindIcon } from "../parts/kind-icon.tsx";
import { ObstacleBadges } from "../parts/obstacles.tsx";
import { Page } from "../parts/page.tsx";
import { SearchBox } from "../parts/search-box.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { useQueryString } from "../parts/use-query-string.ts";
import { matcher } from "../../params/search.ts";
import { briefly } from "../parts/prose.tsx";
import { count } from "../text/amounts.ts";

export function TasksPage({ namespace }: { namespace: string }): ReactNode {
  const list = useRoute(ROUTES.listTasks, { namespace }, { refresh: 10_000 });
  const [query, change] = useQueryString();
  const search = query.get("q") ?? "";
  const matches = matcher(search);
  return (
    <Page title="Tasks" actions={<SearchBox label="Search tasks" value={search} onChange={(q) => change({ q })} />}>
      <Loaded query={list} what="tasks">
        {({ tasks }) => {
          const found = tasks.filter(({ title, name, slug, kind, description, group }) =>
            matches([title, name, slug, kind, description, group].join(" ")),
          );
          if (tasks.length === 0) {
            return (
              <Empty icon={SquareTerminal} title="There are no tasks here that you can see">
                <p>
                  Pick another namespace, ask a cluster administrator for access, or add a task with{" "}
                  <code>airstrip deploy</code> or <code>kubectl apply</code>.
                </p>
              </Empty>
            );
          }
          if (found.length === 0) {
            return (
              <Empty icon={SearchX} title="No task matches">
                <p>Try fewer words, or another namespace.</p>
              </Empty>
            );
          }
          return (
            <TaskGroups
              tasks={found}
              withHidden={search !== "" || query.has("hidden")}
              onShowHidden={() => change({ hidden: "1" })}
            />
          );
        }}
      </Loaded>
    </Page>
  );
}

/** Tasks with no group come first. */
function TaskGroups(props: { tasks: TaskView[]; withHidden: boolean; onShowHidden: () => void }): ReactNode {
  const shown = props.tasks
    .filter(({ hidden }) => props.withHidden || !hidden)
    .sort((a, b) => a.title.localeCompare(b.title));
  const groupOf = ({ group = "" }: TaskView): string => group.trim();
  const left = props.tasks.length - shown.length;
  return (
    <>
      {[...new Set(shown.map(groupOf))]
        .sort((a, b) => a.localeCompare(b))
        .map((group) => (
          <section key={group} className="group">
            {group && (
              <h2>
                <Text>{group}</Text>
              </h2>
            )}
            <ul className="card items">
              {shown
                .filter((task) => groupOf(task) === group)
                .map((task) => (
                  <TaskItem key={task.name} task={task} />
                ))}
            </ul>
          </section>
        ))}
      {left > 0 && (
        <p>
          <button type="button" className="more" onClick={props.onShowHidden}>
            Show {count(left, "hidden task")}
          </button>
        </p>
      )}
    </>
  );
}

function TaskItem({ task }: { task: TaskView }): ReactNode {
  return (
    <li>
      <Link href={PAGES.task(task.namespace, task.name)}>
        <KindIcon kind={task.kind} />
        <span className="grow">
          <strong>
            <Text>{task.title}</Text>
          </strong>
          <span className="muted">
            <Text>{briefly(task.description ?? task.slug)}</Text>
          </span>
        </span>
        <ObstacleBadges of={task} />
        {task.schedules.length > 0 && (
          <span className="badge neutral wide-only">
            <CalendarClock aria-hidden /> Scheduled
          </span>
        )}
        <span className="kind wide-only">{task.kind}</span>
        <ChevronRight aria-hidden />
      </Link>
    </li>
  );
}
