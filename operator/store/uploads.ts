import { randomBytes } from "node:crypto";
import type { OwnerReference } from "../api/meta.ts";
import { ANNOTATIONS, LABELS } from "../api/names.ts";
import type { AnyRun } from "../api/runbookrun.ts";
import type { Settings } from "../api/settings.ts";
import type { Cache } from "../kube/cache.ts";
import type { Client } from "../kube/client.ts";
import { type Clock, iso } from "../kube/clock.ts";
import { isNotFound, isOvertaken, unless } from "../kube/errors.ts";
import type { Keys } from "../kube/keys.ts";
import { CONFIG_MAPS, ownedBy, pathOf, resourceOf, type Stored, uidKeyOf } from "../kube/resources.ts";
import { accept, refuse, type Result } from "../params/result.ts";
import { show } from "../params/types.ts";
import { type Link, linkPath } from "./links.ts";
import { type Data, type Store, StoreRefusal } from "./store.ts";
import {
  HOLDS_UPLOAD,
  isUploadRecord,
  ownersOf,
  plainFileName,
  readRecord,
  recordName,
  type Upload,
  type UploadFacts,
} from "./upload-record.ts";

interface Needs {
  client: Client;
  watches: { stored: Cache<Stored> };
  store: Store;
  keys: Keys;
  settings: Settings;
  clock: Clock;
}

/** Files that people and tasks upload. Kubernetes deletes one along with the last run that uses it. */
export class Uploads {
  /** By NAMESPACE/UID of a run that uses them or, while none does, by namespace. */
  private readonly records: (key: string) => Stored[];

  constructor(private readonly replica: Needs) {
    this.records = replica.watches.stored.index((record) => {
      if (!isUploadRecord(record)) return undefined;
      const { namespace } = record.metadata;
      return ownersOf(record).length > 0 ? ownersOf(record).map((uid) => uidKeyOf({ namespace, uid })) : namespace;
    });
  }

  /** Makes a record, for the bytes to follow. A file that a run makes is that run's from the start. */
  async create(namespace: string, name: string, bytes: number, run?: AnyRun): Promise<{ id: string; name: string }> {
    const { client, settings } = this.replica;
    const most = settings.limits.uploads;
    if (this.records(run ? uidKeyOf(run.metadata) : namespace).length >= most) {
      const who = run ? "one run may have" : "a namespace may have, waiting for a run,";
      throw new StoreRefusal(`${who} ${most} files; put them in an archive, or raise limits.uploads`);
    }
    const id = `upl${randomBytes(16).toString("hex")}`;
    const facts: UploadFacts = { version: 1, name: plainFileName(name), bytes };
    const metadata = {
      namespace,
      name: recordName(id),
      labels: { [LABELS.holds]: HOLDS_UPLOAD },
      annotations: { [ANNOTATIONS.upload]: JSON.stringify(facts) },
      ownerReferences: run && [shareOf(run)],
    };
    await client.create(CONFIG_MAPS, { metadata, immutable: true });
    return { id, name: facts.name };
  }

  async find(namespace: string, id: string): Promise<Upload | undefined> {
    return readRecord(await this.replica.client.getMetadata(CONFIG_MAPS, { namespace, name: recordName(id) }));
  }

  /** Stores the bytes. False if another request got there first, or the record has gone. */
  async fill({ metadata, ...facts }: Upload, data: Data): Promise<boolean> {
    const { client, store } = this.replica;
    const { namespace, resourceVersion } = metadata;
    const owner = ownedBy(CONFIG_MAPS, metadata);
    const ref = await store.put({ namespace, owner, holds: "file", bytes: facts.bytes }, data);
    const annotations = {
      [ANNOTATIONS.upload]: JSON.stringify({ ...facts, ref, storedAt: iso(this.replica.clock.now()) }),
    };
    const written = client.merge(CONFIG_MAPS, metadata, { metadata: { resourceVersion, annotations } });
    if (await unless(isOvertaken, written)) return true;
    await store.remove(namespace, ref);
    return false;
  }

  path(link: Omit<Link, "until">, name: string, seconds: number): string {
    return linkPath(this.replica.keys, { ...link, until: this.replica.clock.now() + seconds * 1000 }, name);
  }

  /** The URL by which a task reads a file. */
  urlForTask(namespace: string, id: string, name: string): string {
    const { internalUrl, taskUrlSeconds } = this.replica.settings.server;
    return internalUrl + this.path({ may: "read", namespace, id }, name, taskUrlSeconds);
  }

  /** Gives a run the file that one of its parameters names. */
  async deliver(id: string, run: AnyRun): Promise<Result<string>> {
    const { namespace, uid } = run.metadata;
    const upload = await this.find(namespace, id);
    if (upload && !upload.ref) return refuse(`the upload ${show(id)} was never completed; upload the file again`);
    if (!upload || (uid !== "" && !(await this.attach(upload, run))))
      return refuse(`there is no upload ${show(id)} in this namespace; upload the file again`);
    return accept(this.urlForTask(namespace, id, upload.name));
  }

  /** Gives a run the files of another, whose output it has been given. */
  async share(from: AnyRun, to: AnyRun): Promise<void> {
    for (const record of this.recordsOf(from)) await this.attach(record, to);
  }

  recordsOf(run: AnyRun): Stored[] {
    return this.records(uidKeyOf(run.metadata));
  }

  /** False if the record has gone. */
  async attach(record: Stored, run: AnyRun): Promise<boolean> {
    if (ownersOf(record).includes(run.metadata.uid)) return true;
    // This kind of patch merges owners by UID, so two runs can come at once.
    const patched = this.replica.client.text({
      method: "PATCH",
      path: pathOf(CONFIG_MAPS, record.metadata),
      headers: { "content-type": "application/strategic-merge-patch+json" },
      body: JSON.stringify({ metadata: { ownerReferences: [shareOf(run)] } }),
    });
    return (await unless(isNotFound, patched)) !== undefined;
  }
}

/** An object can have many owners, but only one controller. */
function shareOf(run: AnyRun): OwnerReference {
  return { ...ownedBy(resourceOf(run), run.metadata), controller: false };
}
