import { useQuery } from "@tanstack/react-query";
import { type ComponentProps, type ReactNode, useState } from "react";
import type { Exact } from "../../json/exact.ts";
import { Notice } from "../parts/notice.tsx";
import { Loading, messageOf } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { draftOf } from "./draft.ts";
import { ParamForm } from "./param-form.tsx";
import { prefill } from "./prefill.ts";

/** In the URL of a task or a runbook, names the run whose values fill the form. */
export const FROM_RUN = "_from";

interface Props extends Omit<ComponentProps<typeof ParamForm>, "initial" | "submitLabel"> {
  submitLabel?: string;
  /** The values of the run that the URL may name. */
  valuesOf: (run: string) => Promise<ReadonlyMap<string, Exact>>;
}

/** The form that starts a task or a runbook, filled in from the page's URL. */
export function StartForm({ valuesOf, submitLabel = "Execute", ...form }: Props): ReactNode {
  const { parameters } = form;
  const [query] = useState(() => new URLSearchParams(location.search));
  const from = query.get(FROM_RUN);
  const earlier = useQuery({
    queryKey: ["earlier", form.namespace, from],
    queryFn: () => valuesOf(from ?? ""),
    enabled: from !== null,
    staleTime: Infinity,
    refetchOnWindowFocus: false,
    gcTime: 0,
  });
  if (from !== null && !earlier.isFetched) return <Loading what="the earlier run's values" />;

  const { draft, ignored } = prefill(parameters, draftOf(parameters, earlier.data), query);
  return (
    <div className="stack">
      {earlier.error && (
        <Notice tone="warning" title="The earlier run's values could not be read.">
          <Text>{messageOf(earlier.error)}</Text>
        </Notice>
      )}
      {ignored.length > 0 && (
        <Notice tone="warning" title="Part of the link was ignored.">
          <Text>{`There is no such parameter, or it is secret: ${ignored.join(", ")}.`}</Text>
        </Notice>
      )}
      <ParamForm {...form} initial={draft} submitLabel={submitLabel} />
    </div>
  );
}
