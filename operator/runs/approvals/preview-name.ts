import type { Metadata } from "../../api/meta.ts";
import { childName, shortHash } from "../../api/naming.ts";
import type { TaskRun } from "../../api/taskrun.ts";

export function previewName({ name, uid }: Pick<Metadata, "name" | "uid">): string {
  return childName(name, `preview-${shortHash(uid, 12)}`);
}

/** Only the operator can name a parent, and it gives no other child such a name. */
export function isPreview({ metadata, spec: { parent } }: TaskRun): boolean {
  return !!parent && metadata.name === previewName({ name: parent.name, uid: parent.lineage.at(-1) ?? "" });
}
