import { messageOf } from "../api/errors.ts";
import { ANNOTATIONS, LABELS } from "../api/names.ts";
import type { Limits } from "../api/settings.ts";
import { isUnstored } from "../api/taskrun-status.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Cache } from "../kube/cache.ts";
import type { Client } from "../kube/client.ts";
import { CONFIG_MAPS, keyOf, type Stored, uidKeyOf } from "../kube/resources.ts";
import { describeSize } from "../output/bytes.ts";
import { chooseEvictions, type Removable } from "./eviction.ts";
import { type Placement, StoreRefusal, StoreUnavailable } from "./store.ts";

/** Which finished runs may go to make room, and how. */
export interface ExpendableRuns {
  list(): TaskRun[];
  isRoutine(run: TaskRun): boolean;
  delete(run: TaskRun): Promise<void>;
}

/** ConfigMaps that go together, and the run that owns them if it goes too. */
interface Held {
  run?: TaskRun;
  parts: Stored[];
}

const COUNT_QUOTA = /exceeded quota.*requested: \S*configmaps=/;
/** A quota shows a deletion a moment later. */
const QUOTA_LAG_MS = 3000;
const LOGS_FREED_AT_ONCE = 3;
/** Anyone can annotate a ConfigMap, but none holds more than this. */
const CONFIG_MAP_BYTES = 2 ** 20;

/** When logs must go, a little more goes than is needed, so that the next run need not search again. */
const HEADROOM = 0.02;

/** Keeps all our output, files and logs in etcd under the limits, overall and for each namespace. */
export class EtcdBudget {
  /** Each namespace counts for no more than its own limit, whatever its ConfigMaps say of themselves. */
  total = 0;
  /** The ConfigMaps that have this one owner. */
  readonly partsOf: (owner: Stored) => Stored[];
  /** When logs were last removed for a quota's sake, by namespace. */
  private readonly freedAt = new Map<string, number>();
  private readonly byNamespace = new Map<string, number>();
  /** What each object is counted as, by UID. One chosen for eviction counts as nothing from then on. */
  private readonly counted = new Map<string, number>();

  constructor(
    private readonly client: Client,
    private readonly watches: { runs: Cache<TaskRun>; stored: Cache<Stored> },
    private readonly limits: Limits,
    private readonly expendable: ExpendableRuns,
  ) {
    const byOwner = watches.stored.index(({ metadata: { namespace, ownerReferences: owners = [] } }) =>
      // A file that other runs use too does not go with the first.
      owners.length === 1 ? uidKeyOf({ namespace, uid: owners[0]?.uid }) : undefined,
    );
    this.partsOf = ({ metadata }) => byOwner(uidKeyOf(metadata));
    this.follow(watches.stored, partBytes);
    this.follow(watches.runs, statusBytes);
  }

  hasRoom(namespace: string, bytes: number): boolean {
    const { namespaceEtcdBytes, etcdBytes } = this.limits;
    return (this.byNamespace.get(namespace) ?? 0) + bytes <= namespaceEtcdBytes && this.total + bytes <= etcdBytes;
  }

  /** Throws StoreRefusal unless room could be made. It removes nothing, since the bytes may never come. */
  readonly requireRoom = ({ namespace, holds }: Placement, bytes: number): void => {
    if (!this.hasRoom(namespace, bytes)) this.choose(namespace, bytes, holds !== "log");
  };

  /** Makes room, and holds it during the write. A log may push out older logs, but never a run. */
  readonly withRoom = async (
    { namespace, holds }: Placement,
    bytes: number,
    write: () => Promise<void>,
  ): Promise<void> => {
    const chosen = this.hasRoom(namespace, bytes) ? [] : this.choose(namespace, bytes, holds !== "log");
    this.add(namespace, bytes);
    try {
      await this.evict(chosen);
      await this.withinQuota(namespace, write);
    } finally {
      this.add(namespace, -bytes);
    }
  };

  /** Our own logs can fill a quota on the number of ConfigMaps. The oldest then go, so that the next try has room. */
  async withinQuota<T>(namespace: string, write: () => Promise<T>): Promise<T> {
    try {
      return await write();
    } catch (error) {
      if (!COUNT_QUOTA.test(messageOf(error))) throw error;
      if (performance.now() - (this.freedAt.get(namespace) ?? -Infinity) > QUOTA_LAG_MS) {
        const logs = this.removableLogs().filter((log) => log.namespace === namespace && log.bytes > 0);
        if (logs.length === 0) throw error;
        this.freedAt.set(namespace, performance.now());
        const oldest = logs.sort((a, b) => a.at - b.at).slice(0, LOGS_FREED_AT_ONCE);
        await this.evict(oldest.map(({ item }) => item));
      }
      throw new StoreUnavailable(messageOf(error));
    }
  }

  private async evict(chosen: Held[]): Promise<void> {
    for (const object of chosen.flatMap(objectsIn)) this.count(object, 0);
    try {
      for (const { run, parts } of chosen) {
        if (run) await this.expendable.delete(run);
        for (const { metadata } of parts) await this.client.delete(CONFIG_MAPS, metadata);
      }
    } catch (error) {
      // What is still there takes room again, and can be chosen again.
      for (const { metadata } of chosen.flatMap(objectsIn)) {
        const [run, part] = [this.watches.runs.get(keyOf(metadata)), this.watches.stored.get(keyOf(metadata))];
        if (run) this.count(run, statusBytes(run));
        if (part) this.count(part, partBytes(part));
      }
      throw error;
    }
  }

  private choose(namespace: string, bytes: number, runsToo: boolean): Held[] {
    const logs = this.removableLogs();
    const need = { namespace, bytes, used: this.byNamespace, limits: this.limits };
    const chosen =
      chooseEvictions(logs, need, HEADROOM) ??
      chooseEvictions(runsToo ? [...logs, ...this.removableRuns()] : logs, need);
    if (chosen) return chosen.map(({ item }) => item);
    const [scope, limit] =
      (this.byNamespace.get(namespace) ?? 0) + bytes > this.limits.namespaceEtcdBytes
        ? ["this namespace", this.limits.namespaceEtcdBytes]
        : ["all namespaces", this.limits.etcdBytes];
    throw new StoreRefusal(
      `the in-cluster store has no room within its ${describeSize(limit)} for ${scope}; delete old runs, or use S3`,
    );
  }

  private removableLogs(): Removable<Held>[] {
    const logs = [...this.watches.stored.values()].filter((part) => isLog(part) && !part.metadata.deletionTimestamp);
    return logs.map((log) => this.removable("log", { parts: [log] }, log, Date.parse(log.metadata.creationTimestamp)));
  }

  /** A run's parts are deleted with it, since the garbage collector would take its time. */
  private removableRuns(): Removable<Held>[] {
    return this.expendable.list().map((run) => {
      const own = this.partsOf(run).filter((part) => !isLog(part));
      const parts = [...own, ...own.flatMap(this.partsOf)];
      const kind = this.expendable.isRoutine(run) ? "routine" : "run";
      return this.removable(kind, { run, parts }, run, Date.parse(run.status?.finishedAt ?? ""));
    });
  }

  private removable(kind: Removable<Held>["kind"], item: Held, { metadata }: Stored, at: number): Removable<Held> {
    const bytes = objectsIn(item).reduce((sum, object) => sum + (this.counted.get(object.metadata.uid) ?? 0), 0);
    return { item, kind, namespace: metadata.namespace, bytes, at };
  }

  private follow<T extends Stored>(cache: Cache<T>, bytesOf: (object: T) => number): void {
    cache.listen((now, before) => {
      if (now) this.count(now, bytesOf(now));
      else if (before) this.count(before, 0);
    });
  }

  private count({ metadata: { namespace, uid } }: Stored, bytes: number): void {
    this.add(namespace, bytes - (this.counted.get(uid) ?? 0));
    if (bytes === 0) this.counted.delete(uid);
    else this.counted.set(uid, bytes);
  }

  private add(namespace: string, bytes: number): void {
    const before = this.byNamespace.get(namespace) ?? 0;
    const [used, most] = [before + bytes, this.limits.namespaceEtcdBytes];
    this.total += Math.min(used, most) - Math.min(before, most);
    if (used === 0) this.byNamespace.delete(namespace);
    else this.byNamespace.set(namespace, used);
  }
}

function objectsIn({ run, parts }: Held): Stored[] {
  return run ? [run, ...parts] : parts;
}

function isLog({ metadata }: Stored): boolean {
  return metadata.labels?.[LABELS.holds] === "log";
}

function partBytes({ metadata }: Stored): number {
  const said = Math.floor(Number(metadata.annotations?.[ANNOTATIONS.bytes]));
  return said > 0 ? Math.min(said, CONFIG_MAP_BYTES) : 0;
}

function statusBytes({ status }: TaskRun): number {
  const inStatus = status?.finishedAt !== undefined && !status.outputRef && !isUnstored(status);
  return inStatus ? (status.outputBytes ?? 0) * (status.outputText === undefined ? 1 : 2) : 0;
}
