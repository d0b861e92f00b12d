import { pino } from "pino";
import type { Listener } from "../../operator/kube/cache.ts";
import { Informer } from "../../operator/kube/informer.ts";
import type { Resource, Stored } from "../../operator/kube/resources.ts";
import { adminClient } from "./api.ts";

/** Tells the listener of each change. A plain watch will not do, since a busy API server ends one that falls behind. */
export function follow<T extends Stored>(
  resource: Resource<T>,
  namespaces: string[],
  listener: Listener<T>,
  signal: AbortSignal,
): Promise<void> {
  const informer = new Informer(adminClient(), resource, { namespaces, watchSeconds: 600, log: pino() });
  informer.listen(listener);
  return informer.start(signal);
}
