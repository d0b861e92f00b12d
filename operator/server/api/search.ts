import type { RunSummary } from "../../api/http/schemas.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { matcher } from "../../params/search.ts";
import { definitionAt, refOfRun } from "../../runs/definitions/of-run.ts";
import type { Watches } from "../../runs/watches.ts";

/** Whether a run has every word of a query, in its values, its name or its task's. */
export function searchFor(watches: Watches, query = ""): (run: AnyRun) => boolean {
  if (query.trim() === "") return () => true;
  const matches = matcher(query);
  return (run) => {
    const ref = refOfRun(run);
    const values = run.status?.summary?.flatMap(({ text, label }) => [text, label]) ?? [];
    return matches([run.metadata.name, ref?.name, definitionAt(watches, ref)?.spec.name, ...values].join("\n"));
  };
}

/** The run's values, with the names that their parameters have now. */
export function namedValues(watches: Watches, run: AnyRun): RunSummary["values"] {
  const parameters = definitionAt(watches, refOfRun(run))?.spec.parameters;
  return run.status?.summary?.map((value) => ({
    ...value,
    name: parameters?.find(({ slug }) => slug === value.slug)?.name,
  }));
}
