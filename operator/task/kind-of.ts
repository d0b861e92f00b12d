import type { TaskSpec } from "../api/task.ts";
import { type PackedFile, type TaskFile, unpack } from "./files.ts";
import type { Kind, TaskKind } from "./kinds/kind.ts";
import * as registry from "./kinds/registry.ts";

const LAST = 1000;

export const KINDS: ReadonlyMap<string, Kind> = new Map(
  Object.entries<Kind>(registry).sort(([, a], [, b]) => (a.order ?? LAST) - (b.order ?? LAST)),
);

/** Undefined for what is no task's spec, or has a kind from a later release. */
export function kindNameOf(task: object): string | undefined {
  return [...KINDS.keys()].find((name) => Reflect.get(task, name));
}

/** For a spec that has passed its schema. */
export function kindOf(task: TaskSpec): TaskKind {
  const name = kindNameOf(task) ?? "";
  const kind = KINDS.get(name);
  if (!kind) throw new Error("the task has no kind, which its schema forbids");
  return { name, kind, spec: Reflect.get(task, name) as object };
}

export function packedFiles(task: TaskSpec): PackedFile[] {
  const { kind, spec } = kindOf(task);
  return kind.files?.(spec) ?? [];
}

/** The files of a task that passed its checks, by path. */
export function taskFiles(task: TaskSpec): Map<string, TaskFile> {
  return unpack(packedFiles(task));
}
