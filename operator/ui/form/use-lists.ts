// The lists that a form's selects offer.
import { useQueries, useQuery } from "@tanstack/react-query";
import type { OptionList } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import { canonicalJson, type Exact, parseExact } from "../../json/exact.ts";
import { checkValue } from "../../params/constraints.ts";
import { type Option, optionsOf } from "../../params/options.ts";
import { messageOf } from "../parts/states.tsx";
import { dependenciesOf } from "../../params/dependencies.ts";
import { isChoice, labelOf } from "./draft.ts";
import type { Review } from "./review.ts";

/** Where a form gets the lists that its definition does not hold. */
export interface Sources {
  /** Tells this form's lists from another's. */
  key: string;
  options: (slug: string, values: ReadonlyMap<string, Exact>, signal: AbortSignal) => Promise<OptionList>;
  configs: (signal: AbortSignal) => Promise<{ names: string[] }>;
}

export type List =
  | { state: "ready"; options: Option[] }
  | { state: "loading" }
  | { state: "waiting"; message: string }
  | { state: "failed"; message: string; retry: () => void };

/** Each list is a run of a task, so none is asked for until the typing pauses. */
const PAUSE_MS = 300;

export function useLists(
  parameters: readonly Parameter[],
  review: Review | undefined,
  sources: Sources,
): Map<string, List> {
  const choices = parameters.filter(isChoice);
  const configs = useQuery({
    queryKey: ["configs", sources.key],
    queryFn: ({ signal }) => sources.configs(signal),
    enabled: choices.some((one) => ownOptions(one) === "configs"),
  });

  const backed = choices
    .filter((one) => ownOptions(one) === "task")
    .map((parameter) => {
      const { slugs, named } = dependenciesOf(parameter, parameters);
      const lacking = named ? parameters.filter(({ slug }) => slugs.includes(slug) && review?.problems.has(slug)) : [];
      return { parameter, slugs, lacking };
    });
  const answers = useQueries({
    queries: backed.map(({ parameter: { slug }, slugs, lacking }) => ({
      queryKey: ["options", sources.key, slug, canonicalJson(slugs.map((one) => review?.values.get(one)))],
      enabled: review !== undefined && !review.hidden.has(slug) && lacking.length === 0,
      staleTime: 30_000,
      refetchOnWindowFocus: false,
      structuralSharing: false,
      async queryFn({ signal }: { signal: AbortSignal }): Promise<Option[]> {
        if (slugs.length > 0) await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
        const others = new Map([...(review?.values ?? [])].filter(([one]) => one !== slug));
        const { options } = await sources.options(slug, others, signal);
        return options.map(({ label, valueText }) => ({ label, value: parseExact(valueText) }));
      },
    })),
  });

  const listOf = (parameter: Parameter): List => {
    const own = ownOptions(parameter);
    if (Array.isArray(own)) return { state: "ready", options: own };
    if (own === "configs") {
      const allowed = configs.data?.names.filter((name) => checkValue(parameter, undefined, name).ok);
      return fromQuery(
        configs,
        allowed?.map((value) => ({ value })),
      );
    }
    const index = backed.findIndex((one) => one.parameter === parameter);
    const [lacking = [], answer] = [backed[index]?.lacking, answers[index]];
    if (lacking.length > 0) return { state: "waiting", message: `Fill in ${lacking.map(labelOf).join(" and ")} first` };
    return answer ? fromQuery(answer, answer.data) : { state: "loading" };
  };
  return new Map(choices.map((parameter) => [parameter.slug, listOf(parameter)]));
}

function ownOptions(parameter: Parameter): Option[] | "configs" | "task" {
  const options = optionsOf(parameter);
  if (!options.ok) return "task";
  return options.value === undefined ? "configs" : Array.isArray(options.value) ? options.value : "task";
}

function fromQuery(
  { error, refetch }: { error: unknown; refetch: () => unknown },
  options: Option[] | undefined,
): List {
  if (options) return { state: "ready", options };
  return error ? { state: "failed", message: messageOf(error), retry: () => void refetch() } : { state: "loading" };
}

/** For a form whose options were filled in before it opened. */
export function fixedSources(key: string, names: string[]): Sources {
  return { key, options: () => Promise.resolve({ options: [] }), configs: () => Promise.resolve({ names }) };
}
