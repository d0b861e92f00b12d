import type { TaskRun } from "../api/taskrun.ts";
import { keyOf } from "../kube/resources.ts";
import { Masks } from "../store/masks.ts";
import type { Watches } from "./watches.ts";

/** The secrets that answers to its prompts have given a run. They came after its pod, so the pod's list lacks them. */
export function answeredSecrets(watches: Watches, { metadata, status }: TaskRun): string[] {
  const definitions = status?.answeredConfigs?.flatMap(watches.configsIn(metadata.namespace)) ?? [];
  return definitions.filter(({ secret }) => secret).map(({ value }) => value);
}

/** The run may have been answered since it was read, and the message may have been cut. */
export function maskAnswered(watches: Watches, run: TaskRun, message: string): string {
  const runs = [run, watches.runs.get(keyOf(run.metadata)) ?? run];
  return new Masks(runs.flatMap((one) => answeredSecrets(watches, one))).apply(message, Infinity, { end: true });
}
