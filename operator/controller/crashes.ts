// The last defence against an object that kills the operator. What is being worked on is noted in a file that outlives
// the container, so the next process knows its suspects. It takes those one at a time, which clears the innocent.
import { closeSync, existsSync, openSync, readFileSync, renameSync, rmSync, writeFileSync, writeSync } from "node:fs";
import pLimit from "p-limit";
import * as z from "zod";
import { shortHash } from "../api/naming.ts";
import type { Cache } from "../kube/cache.ts";
import { pause } from "../kube/pause.ts";
import type { Reconcile, Reconciled } from "../kube/queue.ts";
import type { Stored } from "../kube/resources.ts";

/** The first death has many suspects, and one more could be chance. */
export const MOST_DEATHS = 3;
/** Enough for an innocent reconcile to end. A slow one must not hold up the other suspects. */
const ALONE_MS = 3000;
const ID_LENGTH = 32;
const FREE = " ".repeat(ID_LENGTH);
const REMEMBERED = 1000;

export class Crashes {
  /** By an object's UID and version, so one that makes progress or is edited starts afresh. */
  private readonly deaths: Map<string, number>;
  private readonly alone = pLimit(1);
  private readonly freeSlots: number[] = [];
  private slots = 0;
  private file: number | undefined;

  constructor(path: string) {
    const counts = `${path}.json`;
    this.deaths = readDeaths(counts);
    const interrupted = existsSync(path) ? readFileSync(path, "latin1").match(/[0-9a-f]{32}/g) : undefined;
    for (const id of new Set(interrupted)) this.deaths.set(id, (this.deaths.get(id) ?? 0) + 1);
    rmSync(path, { force: true });
    writeFileSync(`${counts}.new`, JSON.stringify([...this.deaths].slice(-REMEMBERED)));
    renameSync(`${counts}.new`, counts);
    this.file = openSync(path, "wx");
  }

  /** Wraps a reconcile. `giveUp` takes its place for an object on which the operator has died too often. */
  guard<T extends Stored>(cache: Cache<T>, reconcile: Reconcile, giveUp: (object: T) => Promise<unknown>): Reconcile {
    return async (key) => {
      const object = cache.get(key);
      if (!object) return reconcile(key);
      const id = shortHash(`${object.metadata.uid} ${object.metadata.resourceVersion}`, ID_LENGTH);
      const deaths = this.deaths.get(id) ?? 0;
      if (deaths >= MOST_DEATHS) return giveUp(object).then(() => "done");
      if (deaths === 0) return this.noted(id, () => reconcile(key));
      const { work } = await this.alone(async () => {
        const work = this.noted(id, () => reconcile(key));
        await Promise.race([work.catch(() => undefined), pause(ALONE_MS)]);
        return { work };
      });
      return work;
    };
  }

  /** Leaves the file as it is, as a death would. */
  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private async noted(id: string, work: () => Promise<Reconciled>): Promise<Reconciled> {
    const slot = this.freeSlots.pop() ?? this.slots++;
    this.write(slot, id);
    try {
      return await work();
    } finally {
      this.write(slot, FREE);
      this.freeSlots.push(slot);
    }
  }

  private write(slot: number, id: string): void {
    try {
      if (this.file !== undefined) writeSync(this.file, id, slot * ID_LENGTH);
    } catch {
      // A full disk costs us this defence, and must not stop the runs too.
    }
  }
}

function readDeaths(path: string): Map<string, number> {
  const schema = z.array(z.tuple([z.string(), z.int()]));
  return new Map(existsSync(path) ? schema.parse(JSON.parse(readFileSync(path, "utf8"))) : []);
}
