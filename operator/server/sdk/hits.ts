// A cache hit makes no run, so the caller is given the source's id. The source must then stay until it has been read.
// Each write to it is a copy of its whole output in etcd, so it only gets a short reservation, which many hits share. A
// running task notes the hit on its own run, which lets it read the source, and keeps that for as long as it runs.
import { ANNOTATIONS, SOURCE_PREFIX } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { iso } from "../../kube/clock.ts";
import { ApiError, isOvertaken, unless } from "../../kube/errors.ts";
import { TASK_RUNS } from "../../kube/resources.ts";
import { hitNote, wasGiven } from "../../runs/family/readers.ts";
import { READ_GRACE_MS } from "../../runs/retire/retention.ts";
import type { Server } from "../server.ts";

/** Long enough for the leader to see the reader's note. */
const HANDOVER_MS = 5000;
/** A run's annotations take 256 KiB in all. */
const MOST_NOTES = 1500;
const NOTE_MS = 10 * 60_000;
const NOTES_KEPT = 100;

/** False if the source has just been deleted, or the reader can note no more. */
export async function reserveHit(server: Server, source: TaskRun, reader: TaskRun | undefined): Promise<boolean> {
  if (reader && wasGiven(server.keys, reader, source)) return true;
  if (reader && !(await note(server, reader, source))) return false;
  const [now, neededMs] = [server.clock.now(), reader ? HANDOVER_MS : READ_GRACE_MS];
  if (Date.parse(source.metadata.annotations?.[ANNOTATIONS.keepUntil] ?? "") >= now + neededMs) return true;
  const kept = await annotate(server, source, { [ANNOTATIONS.keepUntil]: iso(now + neededMs + READ_GRACE_MS) });
  return kept !== undefined && !kept.metadata.deletionTimestamp;
}

async function note(server: Server, reader: TaskRun, source: TaskRun): Promise<boolean> {
  const now = server.clock.now();
  const notes = Object.entries(reader.metadata.annotations ?? {}).filter(([name]) => name.startsWith(SOURCE_PREFIX));
  const old =
    notes.length > NOTES_KEPT ? notes.filter(([, text]) => now - Date.parse(text.split(" ")[0] ?? "") > NOTE_MS) : [];
  if (notes.length - old.length >= MOST_NOTES) return false;
  const annotations = {
    ...Object.fromEntries(old.map(([name]) => [name, null])),
    [SOURCE_PREFIX + source.metadata.uid]: hitNote(server.keys, reader, source, iso(now)),
  };
  return (await annotate(server, reader, annotations)) !== undefined;
}

/** Undefined if the run is gone, or replaced by another of the same name, whose UID the patch cannot change. */
async function annotate(
  { client, watches }: Server,
  { metadata }: TaskRun,
  annotations: object,
): Promise<TaskRun | undefined> {
  const isGone = (error: unknown): boolean => isOvertaken(error) || (error instanceof ApiError && error.code === 422);
  const run = await unless(isGone, client.merge(TASK_RUNS, metadata, { metadata: { uid: metadata.uid, annotations } }));
  return run && watches.runs.observe(run);
}
