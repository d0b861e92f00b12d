import { LABELS } from "../../../operator/api/names.ts";
import { acceptMetadata, type Client, withQuery } from "../../../operator/kube/client.ts";
import { pathOf, PODS, type Resource, type Stored } from "../../../operator/kube/resources.ts";
import type { Replica } from "../../../operator/runs/context.ts";
import type { SimulatedNode } from "../simulated/node.ts";

interface Held {
  resource: Resource<unknown>;
  values(): Iterable<Stored>;
}

const versionsOf = (objects: Stored[]): string =>
  objects
    .map(({ metadata }) => metadata.resourceVersion)
    .sort()
    .join();

/** Whether the caches that decisions rest on hold what the API server does, in these namespaces. */
export async function isCaughtUp(
  client: Client,
  namespaces: string[],
  replica?: Replica,
  node?: SimulatedNode,
): Promise<boolean> {
  const list = async (resource: Resource<unknown>, labelSelector?: string): Promise<string> => {
    const headers = acceptMetadata("PartialObjectMetadataList");
    const pages = namespaces.map(async (namespace) => {
      const path = withQuery(pathOf(resource, { namespace }), { labelSelector });
      return (JSON.parse(await client.text({ method: "GET", path, headers })) as { items?: Stored[] }).items;
    });
    return versionsOf((await Promise.all(pages)).flatMap((items) => items ?? []));
  };
  const holds = async (cache: Held, selector?: string): Promise<boolean> =>
    (await list(cache.resource, selector)) ===
    versionsOf([...cache.values()].filter(({ metadata }) => namespaces.includes(metadata.namespace)));

  const checks = [holds({ resource: PODS, values: () => [...(node?.pods.values() ?? [])].map((pod) => pod.object) })];
  if (replica) {
    const { tasks, runs, runbooks, runbookRuns, formAnswers, approvals, quotas, pods, configSecrets, configMaps } =
      replica.watches;
    checks.push(
      ...[tasks, runs, runbooks, runbookRuns, formAnswers, approvals, quotas].map((cache) => holds(cache)),
      ...[configSecrets, configMaps].map((cache) => holds(cache, `${LABELS.config}=true`)),
      holds(pods, LABELS.runUid),
    );
  }
  return (await Promise.all(checks)).every(Boolean);
}
