import { ROUTES } from "../../api/http/routes.ts";
import type { RunbookRunView } from "../../api/http/runbook-schemas.ts";
import type { RunView } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { stringifyExact } from "../../json/exact.ts";
import { runValues } from "../../ui/form/run-values.ts";
import type { Remote } from "./remote.ts";

/** A line for each value of a run, by the name and the label that a person saw in the form. */
export async function valueLines(
  { server }: Remote,
  run: RunView | RunbookRunView,
  given: { paramsText: string; defaultsText?: string; secretParams: string[] },
  parameters: readonly Parameter[] = [],
): Promise<string[]> {
  const { values, defaulted } = runValues(given);
  const labels = new Map(run.values?.map(({ slug, label }) => [slug, label]));
  const fileName = async (id: string): Promise<string> => {
    const route = "blocks" in run ? ROUTES.getRunbookFile : ROUTES.getFile;
    const file = await server.call(route, { namespace: run.namespace, name: run.name, id }).catch(() => undefined);
    return file?.name ?? "not available";
  };
  for (const { slug } of parameters.filter(({ type }) => type === "upload")) {
    const ids = [values.get(slug)].flat().filter((id) => typeof id === "string");
    labels.set(slug, (await Promise.all(ids.map(fileName))).join(", "));
  }
  const nameOf = (slug: string): string => {
    const { name } = parameters.find((one) => one.slug === slug) ?? {};
    return name === undefined ? slug : `${name} (${slug})`;
  };
  const open = [...values].map(([slug, value]) => {
    const remarks = [labels.get(slug), defaulted.has(slug) && "default"].filter(Boolean);
    return `${nameOf(slug)} = ${stringifyExact(value)}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`;
  });
  return [...open, ...given.secretParams.map((slug) => `${nameOf(slug)} is secret`)];
}
