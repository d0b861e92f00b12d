// A run's token works for as long as the attempt that it names is open.
import { isFinal, openAttempt } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import type { Client } from "../../kube/client.ts";
import { TASK_RUNS } from "../../kube/resources.ts";
import { HttpError } from "../errors.ts";

/** For what cannot be undone. The cache, by which the token was taken, hears of an attempt's end a moment late. */
export async function requireStillActive(client: Client, { metadata, status }: TaskRun): Promise<void> {
  const latest = await client.get(TASK_RUNS, metadata);
  if (!latest || !isAt(latest, { uid: metadata.uid, pod: openAttempt(status)?.podName })) throw expired(metadata.name);
}

export function isAt({ metadata, status }: TaskRun, { uid, pod }: { uid: string; pod?: string }): boolean {
  return metadata.uid === uid && !isFinal(status?.phase) && openAttempt(status)?.podName === pod;
}

export function expired(run: string): HttpError {
  return new HttpError("Unauthenticated", `the token of the run ${run} expired when its attempt ended`);
}
