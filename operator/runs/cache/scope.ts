// Whose results a run may be given. Its runner can read it through the server, so a hit must show them nothing new.
import { ANNOTATIONS, GROUP } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Client } from "../../kube/client.ts";
import { ACCESS_REVIEWS, SELF_ACCESS_REVIEWS, serviceAccountNamespace } from "../../kube/reviews.ts";
import { isOwnRun } from "../family/readers.ts";

/** Admission allows "namespace" only to those who may read all its runs. */
export type CacheScope = "runner" | "namespace";

export async function cacheScopeOf(client: Client, run: TaskRun): Promise<CacheScope> {
  const { namespace, annotations } = run.metadata;
  const { runner: user } = run.spec;
  const said = annotations?.[ANNOTATIONS.cacheScope];
  if (said === "runner" || said === "namespace") return said;
  if (user === undefined || !isOwnRun(run, user)) return "namespace";
  // A manifest does not tell us its author's groups. Where the right comes from one, the price is a miss.
  const home = serviceAccountNamespace(user);
  const groups = [
    "system:authenticated",
    ...(home ? ["system:serviceaccounts", `system:serviceaccounts:${home}`] : []),
  ];
  const resourceAttributes = readingRuns(namespace);
  const { status } = await client.create(ACCESS_REVIEWS, { metadata: {}, spec: { user, groups, resourceAttributes } });
  return status?.allowed ? "namespace" : "runner";
}

/** The annotation for a run that its runner creates with their own credentials, and so with all their groups. */
export async function ownScope(client: Client, namespace: string): Promise<Record<string, CacheScope>> {
  const spec = { resourceAttributes: readingRuns(namespace) };
  const { status } = await client.create(SELF_ACCESS_REVIEWS, { metadata: {}, spec });
  return { [ANNOTATIONS.cacheScope]: status?.allowed ? "namespace" : "runner" };
}

function readingRuns(namespace: string): Record<string, string> {
  return { group: GROUP, verb: "get", resource: "taskruns", namespace };
}
