// The kubelet marks most evictions with a condition, but not those for a pod's own storage limits. If the task then
// exits with 0, the pod ends as Succeeded with no reason, and only an event tells of it.
import { type Client, withQuery } from "../kube/client.ts";
import { ApiError, unless } from "../kube/errors.ts";
import { EVENTS, pathOf, type Pod } from "../kube/resources.ts";
import { type Ending, evicted, isTakenDown, type PodState } from "./observe.ts";

type Ended = PodState & { is: "ended" };
type Event = NonNullable<typeof EVENTS.object>;

/** The kubelet sends events and statuses in separate queues, so on a busy node the event can come well after the exit. */
const LATE_EVENT_MS = 20_000;
/** An exit this old has had time for both. */
const SETTLED_MS = 5 * 60_000;

/**
 * Until when to look for such an event, given the pod as it first showed the exit. A list of events is costly, so this
 * is undefined where no such eviction is possible.
 */
export function evictionDoubtUntil(
  pod: Pod,
  { ending, finishedAt = Infinity }: Ended,
  now: number,
): number | undefined {
  if (ending.reason !== "Completed" || !isTakenDown(pod) || !hasStorageLimit(pod)) return undefined;
  return Math.min(now + LATE_EVENT_MS, finishedAt + SETTLED_MS);
}

/** `finishedAt` is by the node's clock, as the events' times are. */
export async function findEviction(client: Client, pod: Pod, finishedAt: number): Promise<Ending | undefined> {
  const { namespace, uid } = pod.metadata;
  const path = withQuery(pathOf(EVENTS, { namespace }), { fieldSelector: `involvedObject.uid=${uid},reason=Evicted` });
  // A role from an earlier chart may not list events, and that must not hold the run for ever.
  const list = await unless(isForbidden, client.text({ method: "GET", path }));
  const events = list === undefined ? [] : (JSON.parse(list) as { items: Event[] }).items;
  // Both times are cut to the second. A later eviction found only sidecars.
  const event = events.find((one) => Date.parse(one.firstTimestamp ?? one.eventTime ?? "") < finishedAt + 1000);
  return event && evicted(event.message);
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
