// Who has been given a run: that lets them read it, and keeps it from being deleted before they have.
import { uidsAfter } from "../../api/meta.ts";
import { ANNOTATIONS, LABELS, type Origin, READER_PREFIX, SOURCE_PREFIX } from "../../api/names.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import type { Keys } from "../../kube/keys.ts";
import { uidKeyOf } from "../../kube/resources.ts";
import type { Watches } from "../watches.ts";

/** The UIDs of the runs that this one names as its readers: its parent, and any that an earlier release noted. */
export function readersOf({ metadata, spec }: AnyRun): string[] {
  return [...(spec.parent?.lineage.slice(-1) ?? []), ...uidsAfter(READER_PREFIX, metadata)];
}

/** The value of the annotation by which a reader notes a cache hit. It is signed, since a run's author can add any. */
export function hitNote(keys: Keys, reader: AnyRun, source: AnyRun, time: string): string {
  return `${time} ${hitProofs(keys, reader, source)[0]}`;
}

function hitProofs(keys: Keys, reader: AnyRun, source: AnyRun): string[] {
  return keys
    .proofs("hit", `${reader.metadata.uid} ${source.metadata.uid}`, "base64url")
    .map((proof) => proof.slice(0, 22));
}

export function wasGiven(keys: Keys, reader: AnyRun, run: AnyRun): boolean {
  const note = reader.metadata.annotations?.[SOURCE_PREFIX + run.metadata.uid] ?? "";
  return (
    readersOf(run).includes(reader.metadata.uid) || hitProofs(keys, reader, run).includes(note.split(" ")[1] ?? "")
  );
}

/** Whether someone may still be about to read a finished run. */
export function isAwaited(
  run: AnyRun,
  watches: Pick<Watches, "isActiveRun" | "activeReadersOf">,
  now: number,
): boolean {
  const isKept = now < Date.parse(run.metadata.annotations?.[ANNOTATIONS.keepUntil] ?? "");
  const isActive = (uid: string): boolean => watches.isActiveRun(uidKeyOf({ namespace: run.metadata.namespace, uid }));
  return isKept || readersOf(run).some(isActive) || watches.activeReadersOf(run).length > 0;
}

/** Children and option lists name the runner too, but run on the task author's authority, and are not theirs to see. */
export function isOwnRun({ metadata, spec }: AnyRun, username: string | undefined): boolean {
  const forOptions = metadata.labels?.[LABELS.origin] === ("options" satisfies Origin);
  return username !== undefined && spec.runner === username && !spec.parent && !forOptions;
}
