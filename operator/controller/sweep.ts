import { LABELS } from "../api/names.ts";
import type { StoredRef } from "../api/stored.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Reconciled } from "../kube/queue.ts";
import { CONFIG_MAPS, keyOf, type Stored, TASK_RUNS, uidKeyOf } from "../kube/resources.ts";
import { listAll } from "../kube/scan.ts";
import type { Context } from "../runs/context.ts";
import { restoredMark } from "../runs/mark.ts";
import { isLeftover } from "../runs/retire/leftovers.ts";
import type { S3Object, S3Store } from "../store/s3.ts";
import { HOLDS_UPLOAD, isUploadRecord, ownersOf, readRecord } from "../store/upload-record.ts";

const SWEEP = "sweep";
const SWEEP_MS = 3_600_000;

/** Removes what Kubernetes's garbage collector cannot: uploads that no run came for, and data in S3. */
export class Cleaner {
  /** The S3 data of deleted objects, by queue key. What a crash loses from here, the sweep finds. */
  private readonly freed = new Map<string, { namespace: string; refs: StoredRef[] }>();

  constructor(private readonly context: Context) {}

  watch(add: (key: string) => void): void {
    const { watches, signal, store } = this.context;
    const free = ({ metadata: { namespace, uid } }: Stored, refs: StoredRef[]): void => {
      if (refs.length === 0) return;
      // No object's name has a space.
      const key = `${namespace}/freed ${uid}`;
      this.freed.set(key, { namespace, refs });
      add(key);
    };
    watches.runs.listen((now, before) => before && !now && free(before, refsOfRun(before)), signal);
    watches.stored.listen((now, before) => {
      if (now && isUnused(now)) add(keyOf(now.metadata));
      if (before && !now) free(before, refsOfRecord(before));
    }, signal);
    if (store.hasS3) add(SWEEP);
  }

  async reconcile(key: string): Promise<Reconciled> {
    if (key === SWEEP) return this.sweep(await this.context.store.s3());
    const { namespace = "", refs = [] } = this.freed.get(key) ?? {};
    for (const ref of refs) await this.context.store.remove(namespace, ref);
    this.freed.delete(key);
    return this.expire(this.context.watches.stored.get(key));
  }

  private async expire(record: Stored | undefined): Promise<Reconciled> {
    if (!record || !isUnused(record)) return "done";
    const { uid, resourceVersion, creationTimestamp } = record.metadata;
    const { server, retention } = this.context.settings;
    // The time that the bytes take to arrive does not count, and they may begin to until the URL expires.
    const storedAt = readRecord(record)?.storedAt;
    const createdAt = Date.parse(creationTimestamp);
    // A record is younger than its bytes when a backup has brought it back, and its run may be about to follow.
    const since = storedAt ? Math.max(createdAt, Date.parse(storedAt)) : createdAt + server.urlSeconds * 1000;
    const againAt = since + retention.uploadSeconds * 1000;
    if (this.context.clock.now() < againAt) return { againAt };
    // With the version, a run that has just taken the file keeps it.
    await this.context.client.delete(CONFIG_MAPS, record.metadata, { preconditions: { uid, resourceVersion } });
    return "done";
  }

  /** Removes the data of owners that went while no operator was looking, and finished runs' leftovers. */
  private async sweep(s3: S3Store): Promise<Reconciled> {
    const { watches, settings, log } = this.context;
    const runs = [...watches.runs.values()];
    const records = [...watches.stored.values()].filter(isUploadRecord);
    const recordUids = new Set(records.map(({ metadata }) => uidKeyOf(metadata)));
    // After a restore from backup, objects have new UIDs but the same references.
    const keysOf = ({ metadata }: Stored, refs: StoredRef[]): string[] =>
      refs.map(({ key }) => `${metadata.namespace}/${key}`);
    const used = new Set([
      ...runs.flatMap((run) => keysOf(run, refsOfRun(run))),
      ...records.flatMap((one) => keysOf(one, refsOfRecord(one))),
    ]);
    const originals = new Set(runs.map((run) => uidKeyOf({ ...run.metadata, uid: restoredMark(run)?.uid })));
    const suspects = new Map<string, S3Object[]>();
    for await (const object of s3.objects()) {
      const served = settings.watchNamespaces.length === 0 || settings.watchNamespaces.includes(object.namespace);
      const owner = uidKeyOf({ namespace: object.namespace, uid: object.owner });
      if (!served || recordUids.has(owner) || originals.has(owner) || used.has(`${object.namespace}/${object.key}`))
        continue;
      const run = watches.runByUid(owner);
      if (run && isLeftover(run, object)) await s3.discard(object);
      if (run) continue;
      const list = suspects.get(object.namespace) ?? [];
      suspects.set(object.namespace, list);
      list.push(object);
    }
    for (const [namespace, objects] of suspects) {
      const living = await this.ownersIn(namespace);
      const orphans = objects.filter(({ owner }) => !living.has(owner));
      for (const orphan of orphans) await s3.discard(orphan);
      log.info({ namespace, objects: orphans.length }, "removed data of deleted runs from S3");
    }
    return { againAt: this.context.clock.now() + SWEEP_MS };
  }

  /** A cache can be behind, so only the API server can say that an owner is gone. */
  private async ownersIn(namespace: string): Promise<Set<string>> {
    const { client } = this.context;
    const scope = { namespace, metadataOnly: true };
    const runs = await listAll(client, TASK_RUNS, scope);
    const records = await listAll(client, CONFIG_MAPS, { ...scope, labelSelector: `${LABELS.holds}=${HOLDS_UPLOAD}` });
    return new Set([...runs, ...records].map(({ metadata }) => metadata.uid));
  }
}

function isUnused(record: Stored): boolean {
  return isUploadRecord(record) && ownersOf(record).length === 0;
}

function refsOfRun({ status }: TaskRun): StoredRef[] {
  return inS3([status?.outputRef, status?.logRef, status?.checkpoint?.outputRef]);
}

function refsOfRecord(record: Stored): StoredRef[] {
  return inS3([readRecord(record)?.ref]);
}

function inS3(refs: (StoredRef | undefined)[]): StoredRef[] {
  return refs.filter((ref): ref is StoredRef => ref?.store === "s3");
}
