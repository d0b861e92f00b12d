import type { TaskRun } from "../api/taskrun.ts";
import type { Watches } from "./watches.ts";

/** The secrets that answers to its prompts have given a run. They came after its pod, so the pod's list lacks them. */
export function answeredSecrets(watches: Watches, { metadata, status }: TaskRun): string[] {
  const definitions = status?.answeredConfigs?.flatMap(watches.configsIn(metadata.namespace)) ?? [];
  return definitions.filter(({ secret }) => secret).map(({ value }) => value);
}
