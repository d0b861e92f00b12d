import type { Logger } from "pino";
import { messageOf } from "../api/errors.ts";
import { Cache } from "./cache.ts";
import type { Client, ListOptions } from "./client.ts";
import { ApiError } from "./errors.ts";
import { backoff, pause } from "./pause.ts";
import { keyOf, type Resource, type Stored } from "./resources.ts";
import { scan, type ScanOptions } from "./scan.ts";
import { watch } from "./watch.ts";

export interface InformerOptions<T> extends Pick<ScanOptions<T>, "labelSelector" | "metadataOnly" | "unwanted"> {
  /** Empty means all. */
  namespaces: string[];
  watchSeconds: number;
  log: Logger;
  /** Drops what need not stay in memory. */
  slim?: (object: T) => T;
}

const SHORT_WATCH_MS = 1000;
const STALE_MS = 10_000;

/** A cache that a list and a watch keep current, through resets, silence and expired versions. */
export class Informer<T extends Stored> extends Cache<T> {
  /** By namespace. */
  private readonly refusedSince = new Map<string | undefined, number>();

  constructor(
    private readonly client: Client,
    readonly resource: Resource<T>,
    private readonly options: InformerOptions<T>,
  ) {
    super();
  }

  /**
   * Whether the API server has been refusing a watch for some time. An outage does not count, since taking every replica
   * out of the Service would only add to it.
   */
  get isStale(): boolean {
    return [...this.refusedSince.values()].some((since) => performance.now() - since > STALE_MS);
  }

  /** Resolves once the cache is full, and keeps it current until the signal is aborted. */
  async start(signal: AbortSignal): Promise<void> {
    const scopes = this.options.namespaces.length > 0 ? this.options.namespaces : [undefined];
    await Promise.all(
      scopes.map((namespace) => new Promise<void>((listed) => void this.run(namespace, signal, listed))),
    );
  }

  /** Takes in the result of our own write, so that the next reconcile does not see the state before it. */
  observe(object: T): T {
    const held = this.get(keyOf(object.metadata));
    // An object that is not held may have been deleted since; only the watch can tell.
    if (held?.metadata.uid === object.metadata.uid) this.advance(object);
    return this.slim(object);
  }

  private async run(namespace: string | undefined, signal: AbortSignal, listed: () => void): Promise<void> {
    const { labelSelector, metadataOnly, watchSeconds: seconds, log } = this.options;
    const scope = { namespace, labelSelector, metadataOnly };
    let resourceVersion: string | undefined;
    let failures = 0;
    while (!signal.aborted) {
      const began = performance.now();
      // A watch that is let in may have nothing to say for minutes.
      const accepted = setTimeout(() => this.refusedSince.delete(namespace), SHORT_WATCH_MS).unref();
      try {
        resourceVersion ??= await this.relist(scope, signal);
        listed();
        for await (const { type, object } of watch(this.client, this.resource, {
          ...scope,
          resourceVersion,
          seconds,
          signal,
        })) {
          resourceVersion = object.metadata.resourceVersion;
          if (type === "DELETED") this.remove(keyOf(object.metadata));
          else if (type !== "BOOKMARK") this.advance(object);
        }
      } catch (error) {
        if (signal.aborted) return;
        // 410: our version is too old. 504: it is too new, as after a restore of etcd.
        if (error instanceof ApiError && (error.code === 410 || error.code === 504)) resourceVersion = undefined;
        if (error instanceof ApiError && [401, 403, 404].includes(error.code) && !this.refusedSince.has(namespace))
          this.refusedSince.set(namespace, began);
        log.warn({ resource: this.resource.plural, namespace, error: messageOf(error) }, "watch broken; reconnecting");
      }
      clearTimeout(accepted);
      failures = performance.now() - began < SHORT_WATCH_MS ? failures + 1 : 0;
      if (failures > 0) await pause(backoff(failures, 100, 3000), signal);
    }
  }

  private async relist(scope: ListOptions, signal: AbortSignal): Promise<string> {
    const present = new Set<string>();
    const onObject = (object: T): void => {
      const key = keyOf(object.metadata);
      present.add(key);
      if (this.get(key)?.metadata.resourceVersion !== object.metadata.resourceVersion) this.set(this.slim(object));
    };
    const resourceVersion = await scan(this.client, this.resource, {
      ...scope,
      signal,
      onObject,
      unwanted: this.options.unwanted,
    });
    for (const { metadata } of this.values()) {
      const inScope = scope.namespace === undefined || scope.namespace === metadata.namespace;
      if (inScope && !present.has(keyOf(metadata))) this.remove(keyOf(metadata));
    }
    return resourceVersion;
  }

  private advance(object: T): void {
    const held = this.get(keyOf(object.metadata));
    if (!held || compareVersions(object.metadata.resourceVersion, held.metadata.resourceVersion) > 0)
      this.set(this.slim(object));
  }

  private slim(object: T): T {
    const { managedFields, annotations, ...metadata } = object.metadata as T["metadata"] & { managedFields?: unknown };
    const { "kubectl.kubernetes.io/last-applied-configuration": applied, ...kept } = annotations ?? {};
    const lean = { ...object, metadata: Object.keys(kept).length > 0 ? { ...metadata, annotations: kept } : metadata };
    return this.options.slim?.(lean) ?? lean;
  }
}

/** Within one resource, versions are decimal integers that grow with every write. */
export function compareVersions(a: string, b: string): number {
  return a.length - b.length || (a < b ? -1 : a > b ? 1 : 0);
}
