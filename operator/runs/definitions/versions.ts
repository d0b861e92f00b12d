import { isDeepStrictEqual } from "node:util";
import { gunzipSync, gzipSync } from "node:zlib";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import type { TaskSpec } from "../../api/task.ts";
import type { Client } from "../../kube/client.ts";
import { isAlreadyExists, unless } from "../../kube/errors.ts";
import { CONFIG_MAPS, keyOf, type Name, type Stored } from "../../kube/resources.ts";
import { codeMap } from "../../pod/code.ts";
import { type TaskVersion, versionOf } from "../../task/version.ts";
import type { Context } from "../context.ts";

const FORMAT = "1";
const SPEC_KEY = "spec.json.gz";
const MAX_SPEC_BYTES = 4 * 1024 * 1024;
/** Long enough for the status that points to a new version to be written. */
const UNUSED_MS = 20_000;

/** Keeps each task version once, in immutable ConfigMaps, for as long as a Task or a run points to it. */
export class Versions {
  /** The ConfigMaps that we know to hold what their names say. Anyone who can write ConfigMaps could plant others. */
  private readonly trusted = new Map<string, { uid: string; wantedAt: number }>();
  private readonly busy = new Map<string, Promise<unknown>>();
  private readonly users: ((key: string) => unknown[])[];

  constructor(private readonly context: Context) {
    const { watches, signal } = context;
    const key = (namespace: string, version: string | undefined): string | undefined =>
      version && `${namespace}/${version}`;
    this.users = [
      watches.tasks.index(({ metadata, status }) => key(metadata.namespace, status?.version), signal),
      watches.runs.index(({ metadata, status }) => key(metadata.namespace, status?.task?.version), signal),
    ];
    watches.stored.listen((now, before) => !now && before && this.trusted.delete(keyOf(before.metadata)), signal);
  }

  saveSpec(namespace: string, task: TaskVersion): Promise<void> {
    const data = (): Record<string, string> => ({ [SPEC_KEY]: gzipSync(JSON.stringify(task.spec)).toString("base64") });
    return this.save({ namespace, name: specName(task.version) }, task, data);
  }

  /** A version that some Task still has takes no request. */
  async load(namespace: string, pin: Omit<TaskVersion, "spec">): Promise<TaskVersion | undefined> {
    const { client, watches } = this.context;
    const isKept = this.trusted.has(keyOf({ namespace, name: specName(pin.version) }));
    const [task] = isKept ? watches.tasksBySlug(`${namespace}/${pin.slug}`) : [];
    const current = task?.status?.version === pin.version ? versionOf(pin.slug, task.spec) : undefined;
    return current?.version === pin.version ? current : loadVersion(client, namespace, pin);
  }

  saveCode(namespace: string, task: TaskVersion): Promise<void> {
    const { name, data } = codeMap(task);
    return this.save({ namespace, name }, task, data);
  }

  /** Removes the versions that nothing uses. */
  async sweep(): Promise<void> {
    for (const stored of [...this.context.watches.stored.values()]) {
      if (!this.isUnused(stored)) continue;
      await this.inTurn(stored.metadata, async () => {
        if (!this.isUnused(stored)) return;
        this.trusted.delete(keyOf(stored.metadata));
        await this.context.client.delete(CONFIG_MAPS, stored.metadata);
      });
    }
  }

  private isUnused({ metadata }: Stored): boolean {
    const version = metadata.labels?.[LABELS.version];
    const wantedAt = this.trusted.get(keyOf(metadata))?.wantedAt ?? Date.parse(metadata.creationTimestamp);
    if (version === undefined || this.context.clock.now() - wantedAt < UNUSED_MS) return false;
    return this.users.every((find) => find(`${metadata.namespace}/${version}`).length === 0);
  }

  private save(name: Name, { version }: TaskVersion, data: () => Record<string, string>): Promise<void> {
    return this.inTurn(name, async () => {
      const uid =
        this.trusted.get(keyOf(name))?.uid ??
        (await this.context.etcd.withinQuota(name.namespace, () => this.write(name, version, data())));
      this.trusted.set(keyOf(name), { uid, wantedAt: this.context.clock.now() });
    });
  }

  private async write(name: Name, version: string, binaryData: Record<string, string>): Promise<string> {
    const { client } = this.context;
    const bytes = Object.values(binaryData).reduce((sum, text) => sum + Buffer.byteLength(text, "base64"), 0);
    const metadata = {
      ...name,
      labels: { [LABELS.holds]: "version", [LABELS.version]: version },
      // Counted in the etcd budget, but never refused by it, since no run could then start.
      annotations: { [ANNOTATIONS.format]: FORMAT, [ANNOTATIONS.bytes]: String(bytes) },
    };
    const draft = { metadata, immutable: true, binaryData };
    const held =
      (await unless(isAlreadyExists, client.create(CONFIG_MAPS, draft))) ?? (await client.get(CONFIG_MAPS, name));
    const sound =
      held?.immutable && held.metadata.labels?.[LABELS.holds] && isDeepStrictEqual(held.binaryData, binaryData);
    if (held && sound) return held.metadata.uid;
    await client.delete(CONFIG_MAPS, name);
    return (await client.create(CONFIG_MAPS, draft)).metadata.uid;
  }

  /** One thing at a time for each ConfigMap, so that the sweep cannot delete what a run has just asked for. */
  private async inTurn(name: Name, work: () => Promise<void>): Promise<void> {
    const key = keyOf(name);
    const turn = (this.busy.get(key) ?? Promise.resolve()).then(work, work);
    this.busy.set(key, turn);
    try {
      await turn;
    } finally {
      if (this.busy.get(key) === turn) this.busy.delete(key);
    }
  }
}

/** Undefined if the version has been deleted or tampered with. */
export async function loadVersion(
  client: Client,
  namespace: string,
  { slug, version }: Omit<TaskVersion, "spec">,
): Promise<TaskVersion | undefined> {
  const packed = (await client.get(CONFIG_MAPS, { namespace, name: specName(version) }))?.binaryData?.[SPEC_KEY];
  try {
    const text = gunzipSync(Buffer.from(packed ?? "", "base64"), { maxOutputLength: MAX_SPEC_BYTES }).toString();
    const task = versionOf(slug, JSON.parse(text) as TaskSpec);
    return task.version === version ? task : undefined;
  } catch {
    return undefined;
  }
}

function specName(version: string): string {
  return `airstrip-task-${version}`;
}
