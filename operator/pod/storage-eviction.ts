// The kubelet marks most evictions with a condition, but not those for a pod's own storage limits. If the task then
// exits with 0, the pod ends as Succeeded with no reason, and only an event tells of it.
import { type Client, withQuery } from "../kube/client.ts";
import { ApiError, unless } from "../kube/errors.ts";
import { EVENTS, pathOf, type Pod } from "../kube/resources.ts";
import { evicted, isTakenDown, type PodState } from "./observe.ts";

type Ended = PodState & { is: "ended" };
type Event = NonNullable<typeof EVENTS.object>;

/** A list of events is costly, so it is asked for only where such an eviction is possible. */
export async function withStorageEviction(client: Client, pod: Pod, state: Ended, nodeAhead = 0): Promise<Ended> {
  const { ending, finishedAt = Infinity } = state;
  if (ending.reason !== "Completed" || !isTakenDown(pod) || !hasStorageLimit(pod)) return state;
  const { namespace, uid } = pod.metadata;
  const path = withQuery(pathOf(EVENTS, { namespace }), { fieldSelector: `involvedObject.uid=${uid},reason=Evicted` });
  // A role from an earlier chart may not list events, and that must not hold the run for ever.
  const list = await unless(isForbidden, client.text({ method: "GET", path }));
  const events = list === undefined ? [] : (JSON.parse(list) as { items: Event[] }).items;
  const event = events.find(({ firstTimestamp, eventTime }) => {
    // Both times are cut to the second. A later eviction found only sidecars.
    return Date.parse(firstTimestamp ?? eventTime ?? "") - nodeAhead < finishedAt + 1000;
  });
  return event ? { ...state, ending: { ...ending, ...evicted(event.message) } } : state;
}

function hasStorageLimit({ spec }: Pod): boolean {
  const containers = [...(spec?.containers ?? []), ...(spec?.initContainers ?? [])];
  return (
    containers.some(({ resources }) => resources?.limits?.["ephemeral-storage"]) ||
    (spec?.volumes ?? []).some(({ emptyDir }) => emptyDir?.sizeLimit)
  );
}

function isForbidden(error: unknown): boolean {
  return error instanceof ApiError && error.code === 403;
}
