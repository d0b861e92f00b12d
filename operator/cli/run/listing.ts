import { findCondition, type Metadata } from "../../api/meta.ts";
import type { Runbook } from "../../api/runbook.ts";
import type { AnyRun, RunbookRun } from "../../api/runbookrun.ts";
import { slugOf, type Task } from "../../api/task.ts";
import { PHASES } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Resource, RUNBOOK_RUNS, RUNBOOKS, TASK_RUNS, TASKS } from "../../kube/resources.ts";
import { listAll } from "../../kube/scan.ts";
import { kindNameOf } from "../../task/kind-of.ts";
import { openCluster } from "../cluster.ts";
import { formatResources } from "../files/print.ts";
import { formatGrid } from "../grid.ts";
import type { ListOptions } from "../options.ts";
import { print, printData } from "../print.ts";
import { note } from "../terminal.ts";
import { newestRuns } from "./newest.ts";
import { listOrExplain } from "./runs.ts";

type Columns<T> = Record<string, (item: T) => string | undefined>;

const DEFINITION_COLUMNS: Columns<Task | Runbook> = {
  READY: ({ status }) => findCondition(status?.conditions, "Ready")?.status,
  PARAMETERS: ({ spec }) =>
    spec.parameters
      ?.map((one) => (one.required === false || one.default !== undefined ? `[${one.slug}]` : one.slug))
      .join(" "),
  DESCRIPTION: ({ spec }) => (spec.description ?? spec.name)?.trim().split("\n")[0],
};

const PROGRESS_COLUMNS: Columns<AnyRun> = {
  PHASE: ({ status }) => status?.phase,
  REASON: ({ status }) => status?.reason,
  DURATION: ({ status }) => status?.duration,
  AGE: ({ metadata }) => age(metadata.creationTimestamp),
  RUNNER: ({ spec }) => spec.runner,
  VALUES: ({ status }) =>
    status?.summary
      ?.slice(0, 3)
      .map(({ slug, text, label }) => `${slug}=${label ?? text}`)
      .join(" "),
};

/** What can be run, and its runs. */
interface Family<Definition, Run> {
  definitions: Resource<Definition>;
  runs: Resource<Run>;
  definitionColumns: Columns<Definition>;
  runColumns: Columns<Run>;
}

const nameOf = ({ metadata }: { metadata: Metadata }): string => metadata.name;

const OF_TASKS: Family<Task, TaskRun> = {
  definitions: TASKS,
  runs: TASK_RUNS,
  definitionColumns: { TASK: nameOf, KIND: ({ spec }) => kindNameOf(spec), ...DEFINITION_COLUMNS },
  runColumns: { RUN: nameOf, TASK: ({ spec }) => spec.taskRef?.name ?? "(inline)", ...PROGRESS_COLUMNS },
};

const OF_RUNBOOKS: Family<Runbook, RunbookRun> = {
  definitions: RUNBOOKS,
  runs: RUNBOOK_RUNS,
  definitionColumns: { RUNBOOK: nameOf, BLOCKS: ({ spec }) => String(spec.blocks.length), ...DEFINITION_COLUMNS },
  runColumns: {
    RUN: nameOf,
    RUNBOOK: ({ spec }) => spec.runbookRef.name,
    BLOCK: ({ status }) => status?.block,
    ...PROGRESS_COLUMNS,
  },
};

export function list(what: string | undefined, options: ListOptions): Promise<void> {
  return what === "runbooks" ? listFamily(OF_RUNBOOKS, what, options) : listFamily(OF_TASKS, what, options);
}

async function listFamily<Definition extends Task | Runbook, Run extends AnyRun>(
  family: Family<Definition, Run>,
  what: string | undefined,
  options: ListOptions,
): Promise<void> {
  const phase = PHASES.find((known) => known.toLowerCase() === options.phase?.toLowerCase());
  if (options.phase && !phase) throw new Error(`--phase must be one of ${PHASES.join(", ")}`);
  const { client, namespace: current } = await openCluster(options);
  const namespace = options.allNamespaces ? undefined : current;
  const isWanted = (...names: (string | undefined)[]): boolean => !options.task || names.includes(options.task);

  const [allTasks, { runs, total }] = await Promise.all([
    what === "runs" || phase ? [] : listOrExplain(listAll(client, family.definitions, { namespace })),
    what === "tasks"
      ? { runs: [], total: 0 }
      : listOrExplain(
          newestRuns(client, family.runs, {
            namespace,
            limit: options.limit || Infinity,
            isWanted: (run) => (!phase || run.phase === phase) && isWanted(...run.of),
          }),
        ),
  ]);
  const tasks = allTasks.filter(({ metadata, spec }) => isWanted(metadata.name, slugOf(metadata.name, spec)));

  if (options.output === "name") {
    await print(process.stdout, [...tasks, ...runs].map(({ metadata }) => `${metadata.name}\n`).join(""));
  } else if (options.output) {
    const bare = [...tasks, ...runs].map((one) => ({
      ...one,
      metadata: { ...one.metadata, managedFields: undefined },
    }));
    await printData(process.stdout, [formatResources(bare, options.output)]);
  } else if (tasks.length + runs.length === 0) {
    note(`No ${what ?? "tasks or runs"} found${namespace ? ` in the namespace ${namespace}` : ""}.`);
  } else {
    const tables = [table(tasks, family.definitionColumns, !namespace), table(runs, family.runColumns, !namespace)];
    await print(process.stdout, tables.filter(Boolean).join("\n"));
  }
  if (total > runs.length) note(`These are the newest ${runs.length} of ${total} runs; --limit 0 shows all.`);
}

function table<T extends { metadata: Metadata }>(items: T[], own: Columns<T>, withNamespace: boolean): string {
  if (items.length === 0) return "";
  const columns: Columns<T> = withNamespace ? { NAMESPACE: ({ metadata }) => metadata.namespace, ...own } : own;
  const rows = items.map((item) => Object.values(columns).map((cell) => cell(item) ?? ""));
  return formatGrid(process.stdout, Object.keys(columns), rows, withNamespace ? 2 : 1).text;
}

export function age(since: string): string {
  const seconds = Math.max(0, (Date.now() - Date.parse(since)) / 1000);
  const [unit, size] = Object.entries({ d: 86_400, h: 3600, m: 60 }).find(([, length]) => seconds >= 2 * length) ?? [
    "s",
    1,
  ];
  return `${Math.floor(seconds / size)}${unit}`;
}
