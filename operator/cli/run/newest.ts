// The newest runs, found without downloading every output: the API server's table has only a few columns of each.
import pLimit from "p-limit";
import type { Metadata } from "../../api/meta.ts";
import { type AnyRun, isRunbookRun } from "../../api/runbookrun.ts";
import { type Client, withQuery } from "../../kube/client.ts";
import { keyOf, pathOf, type Resource } from "../../kube/resources.ts";
import { scan } from "../../kube/scan.ts";
import { createdAt } from "../../server/api/views.ts";
import { isForbidden } from "./runs.ts";

/** Past this, one list is cheaper than a request for each. */
const MOST_SINGLY = 100;

/** What a run can be chosen by. */
export interface Glance {
  metadata: Metadata;
  phase?: string;
  runner?: string;
  /** The name and the slug of what it is a run of. */
  of: (string | undefined)[];
}

interface Table {
  metadata: { continue?: string };
  columnDefinitions: { name: string }[];
  rows: { cells: (string | null)[]; object: { metadata: Metadata } }[] | null;
}

interface Search {
  namespace: string | undefined;
  limit: number;
  isWanted: (run: Glance) => boolean;
}

export async function newestRuns<Run extends AnyRun>(
  client: Client,
  resource: Resource<Run>,
  search: Search,
): Promise<{ runs: Run[]; total: number }> {
  if (search.limit <= MOST_SINGLY) {
    const { kept, total } = await newestGlances(client, resource, search);
    try {
      const runs = await pLimit(8).map(kept, ({ metadata }) => client.get(resource, metadata));
      return { runs: runs.filter((run) => run !== undefined), total };
    } catch (error) {
      // The verb list does not include get.
      if (!isForbidden(error)) throw error;
    }
  }
  const newest = new Newest<Run>(search.limit);
  await scan(client, resource, {
    namespace: search.namespace,
    onObject: (run) => search.isWanted(glanceAt(run)) && newest.add(run),
  });
  return { runs: newest.kept, total: newest.total };
}

export async function newestGlances(
  client: Client,
  resource: Resource<unknown>,
  { namespace, limit, isWanted }: Search,
): Promise<Newest<Glance>> {
  const newest = new Newest<Glance>(limit);
  const headers = { accept: "application/json;as=Table;g=meta.k8s.io;v=v1" };
  let from: string | undefined;
  do {
    const path = withQuery(pathOf(resource, { namespace }), { limit: 500, continue: from });
    const { metadata, columnDefinitions, rows } = JSON.parse(
      await client.text({ method: "GET", path, headers }),
    ) as Table;
    for (const { cells, object } of rows ?? []) {
      const cell = (name: string): string | undefined =>
        cells[columnDefinitions.findIndex((one) => one.name === name)] ?? undefined;
      const run = {
        metadata: object.metadata,
        phase: cell("Phase"),
        runner: cell("Runner"),
        of: ["Task", "Runbook", "Slug"].map(cell),
      };
      if (isWanted(run)) newest.add(run);
    }
    from = metadata.continue;
  } while (from);
  return newest;
}

/** Holds at most twice `limit`, however many are added. */
class Newest<T extends { metadata: Metadata }> {
  total = 0;
  private items: T[] = [];

  constructor(private readonly limit: number) {}

  get kept(): T[] {
    const orderOf = (one: T): string => `${createdAt(one)} ${keyOf(one.metadata)}`;
    return this.items.sort((a, b) => (orderOf(a) < orderOf(b) ? 1 : -1)).slice(0, this.limit);
  }

  add(item: T): void {
    this.total++;
    if (this.items.push(item) >= 2 * this.limit) this.items = this.kept;
  }
}

function glanceAt(run: AnyRun): Glance {
  const of = isRunbookRun(run)
    ? [run.spec.runbookRef.name, run.status?.pinned?.slug]
    : [run.spec.taskRef?.name, run.status?.task?.slug];
  return { metadata: run.metadata, phase: run.status?.phase, runner: run.spec.runner, of };
}
