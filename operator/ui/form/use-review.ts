import { useEffect, useEffectEvent, useRef, useState } from "react";
import type { Parameter } from "../../api/parameter.ts";
import { canonicalJson } from "../../json/exact.ts";
import type { Option } from "../../params/options.ts";
import type { Draft } from "./draft.ts";
import { evaluator } from "./expressions.ts";
import { review, type Review } from "./review.ts";
import { type List, type Sources, useLists } from "./use-lists.ts";

interface Reviewed {
  /** Undefined until the first review has ended. After that it may be a keystroke behind. */
  latest: Review | undefined;
  /** The draft that `latest` is about. */
  reviewed: Draft | undefined;
  lists: ReadonlyMap<string, List>;
  /** Its result also becomes `latest`, unless the draft has changed meanwhile. */
  reviewNow: () => Promise<Review>;
}

/** Reviews the draft whenever it changes, or a list arrives. */
export function useReview(parameters: readonly Parameter[], draft: Draft, sources: Sources): Reviewed {
  const [{ latest, reviewed }, setState] = useState<{ latest?: Review; reviewed?: Draft }>({});
  const setLatest = (result: Review): void => setState({ latest: result, reviewed: draft });
  const lists = useLists(parameters, latest, sources);
  const options = new Map(
    [...lists].flatMap(([slug, list]): [string, Option[]][] => (list.state === "ready" ? [[slug, list.options]] : [])),
  );

  const reviewUnless = (signal?: AbortSignal): Promise<Review> =>
    review(parameters, draft, options, {
      evaluate(expression, scope) {
        signal?.throwIfAborted();
        return evaluator.evaluate(expression, scope);
      },
    });
  const refresh = useEffectEvent(async (signal: AbortSignal) => {
    try {
      const result = await reviewUnless(signal);
      if (!signal.aborted) setLatest(result);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  });
  const optionsText = canonicalJson(options);
  const current = useRef<AbortSignal>(undefined);
  useEffect(() => {
    const stale = new AbortController();
    current.current = stale.signal;
    void refresh(stale.signal);
    return () => stale.abort();
  }, [parameters, draft, optionsText]);

  async function reviewNow(): Promise<Review> {
    const signal = current.current;
    const result = await reviewUnless();
    if (!signal?.aborted) setLatest(result);
    return result;
  }
  return { latest, reviewed, lists, reviewNow };
}
