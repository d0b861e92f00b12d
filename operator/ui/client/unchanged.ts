import { type ROUTES, urlOf } from "../../api/http/routes.ts";
import type { Parameter } from "../../api/parameter.ts";
import { canonicalJson } from "../../json/exact.ts";
import { queries } from "./queries.ts";
import { call, throughOutage } from "./request.ts";

/**
 * Throws if a task or runbook no longer has the parameters on the screen, and brings the page up to date. A default
 * that was added since would otherwise go into the run unseen.
 */
export async function requireUnchanged(
  route: typeof ROUTES.getTask | typeof ROUTES.getRunbook,
  { namespace, name, parameters }: { namespace: string; name: string; parameters: readonly Parameter[] },
): Promise<void> {
  const now = await throughOutage(() => call(route, { namespace, name }), "Nothing was started, so try again.");
  if (canonicalJson(now.parameters) === canonicalJson(parameters)) return;
  queries.setQueryData([urlOf(route, { namespace, name })], now);
  throw new Error("The parameters have just changed, so nothing was started. Check the values, and try again.");
}
