import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo, useState } from "react";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { call } from "../client/request.ts";
import { FilesOf } from "../output/file-view.tsx";
import { Notice } from "../parts/notice.tsx";
import { messageOf } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { count } from "../text/amounts.ts";
import { DisplayView } from "./display.tsx";
import { PromptCard } from "./prompt.tsx";
import { SameRun } from "./same-run.tsx";

const SHOWN_AT_ONCE = 20;
const REFRESH_MS = 2000;

interface Props {
  namespace: string;
  name: string;
  /** Says when there is more. It is absent for someone who may answer the run's prompts, but not read it. */
  run?: RunView;
  /** What such a person sees if they may not do that either. */
  otherwise?: ReactNode;
}

/** A run's displays and prompts, in the order in which the task made them. */
export function Interactions({ namespace, name, run, otherwise }: Props): ReactNode {
  const place = useMemo(() => ({ namespace, name }), [namespace, name]);
  const [most, setMost] = useState(SHOWN_AT_ONCE);
  const { data, error, refetch } = useQuery({
    queryKey: ["interactions", place, run?.uid, run?.displayCount, run?.promptCount, run?.openPrompts],
    queryFn: ({ signal }) => call(ROUTES.listInteractions, place, { signal }),
    enabled: !run || (run.displayCount ?? run.promptCount) !== undefined,
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => !run && state.data !== undefined && REFRESH_MS,
  });
  if (!data && error && run) {
    return (
      <Notice tone="warning" title="The run's prompts and displays cannot be shown.">
        <Text>{messageOf(error)}</Text>
      </Notice>
    );
  }
  if (!data) return otherwise;

  const { uid, items, leftOut } = data;
  const displays = items.filter(({ type }) => type === "display");
  const shown = items.filter(
    (item, at) => at >= items.length - most || (item.type === "prompt" && item.state === "Open"),
  );
  return (
    <SameRun uid={uid}>
      <FilesOf value={place}>
        {shown.length < items.length && (
          <button type="button" className="button" onClick={() => setMost(most + SHOWN_AT_ONCE)}>
            Show more of {count(items.length - shown.length, "earlier item")}
          </button>
        )}
        {shown.map((item) =>
          item.type === "prompt" ? (
            <PromptCard key={item.id} place={place} prompt={item} onAnswered={() => void refetch()} />
          ) : (
            <DisplayView
              key={item.id}
              place={place}
              display={item}
              number={displays.indexOf(item) + 1}
              isRetried={(run?.attempts.length ?? 0) > 1}
            />
          ),
        )}
        {leftOut && (
          <Notice tone="warning">The task made more displays than a run may have, and the rest are left out.</Notice>
        )}
      </FilesOf>
    </SameRun>
  );
}
