import { MutationCache, QueryCache, QueryClient, useQuery, type UseQueryResult } from "@tanstack/react-query";
import type * as z from "zod";
import { type PathValues, type Route, ROUTES, urlOf } from "../../api/http/routes.ts";
import { call, isOutage, retryDelay, statusOf } from "./request.ts";

const ME = urlOf(ROUTES.me, {});

/** A call that finds the session over asks who we are, and the answer to that brings up the sign-in page. */
export function checkSession(error: unknown): void {
  if (statusOf(error) === 401) void queries.invalidateQueries({ queryKey: [ME] }, { cancelRefetch: false });
}

export const queries = new QueryClient({
  queryCache: new QueryCache({ onError: (error, { queryKey }) => void (queryKey[0] !== ME && checkSession(error)) }),
  mutationCache: new MutationCache({ onError: checkSession }),
  defaultOptions: {
    // `airstrip ui` on a local cluster works with no network at all.
    queries: { retry: (_, error) => isOutage(error), retryDelay, networkMode: "always" },
    mutations: { networkMode: "always" },
  },
});

/** The reply of a GET route, read again every `refresh` milliseconds while the page is in view. */
export function useRoute<R extends Route & { reply: z.ZodType }>(
  route: R,
  values: PathValues<R>,
  {
    query,
    refresh,
    enabled,
  }: {
    query?: Parameters<typeof urlOf>[2];
    refresh?: number | ((reply: z.infer<R["reply"]>) => number | false);
    enabled?: boolean;
  } = {},
): UseQueryResult<z.infer<R["reply"]>> {
  return useQuery({
    queryKey: [urlOf(route, values, query)],
    queryFn: ({ signal }) => call(route, values, { query, signal }),
    // A first try that failed has nothing to show while it is repeated, so its message would flicker.
    refetchInterval: ({ state }) =>
      (state.data !== undefined && (typeof refresh === "function" ? refresh(state.data) : refresh)) || false,
    enabled,
  });
}
