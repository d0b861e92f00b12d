// A run's status may be lost in a backup, but its metadata is not. So a mark there says that it has started or ended.
import * as z from "zod";
import { ANNOTATIONS } from "../api/names.ts";
import type { AnyRun } from "../api/runbookrun.ts";
import { PHASES } from "../api/taskrun-status.ts";

const markSchema = z.object({
  version: z.literal(1),
  name: z.string(),
  uid: z.string(),
  /** How it ended, once it has. */
  phase: z.enum(PHASES).optional(),
  /** The records of its uploads, which a restore leaves with no owner. */
  files: z.array(z.string()).optional(),
});
export type Mark = z.infer<typeof markSchema>;

export function markOf({ metadata }: AnyRun): Mark | undefined {
  const text = metadata.annotations?.[ANNOTATIONS.mark];
  try {
    return text === undefined ? undefined : markSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** The original's mark, if this run is a restored copy. One with another name is a copy made to be run. */
export function restoredMark(run: AnyRun): Mark | undefined {
  const mark = markOf(run);
  return mark?.name === run.metadata.name && mark.uid !== run.metadata.uid ? mark : undefined;
}
