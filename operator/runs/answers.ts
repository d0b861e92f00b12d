import type { FormAnswer } from "../api/form-answer.ts";
import type { RunbookRun } from "../api/runbookrun.ts";
import type { Client } from "../kube/client.ts";
import { isNotFound, unless } from "../kube/errors.ts";
import { FORM_ANSWERS } from "../kube/resources.ts";

/** Admission checked the right to answer on the runbook that the answer names, which must therefore be the run's. */
export function isFor({ metadata, spec }: FormAnswer, run: RunbookRun): boolean {
  const { uid } = spec.runbookRunRef;
  const isThatRun = uid ? uid === run.metadata.uid : metadata.creationTimestamp >= run.metadata.creationTimestamp;
  return spec.runbookRef.name === run.spec.runbookRef.name && isThatRun;
}

/** Frees an answer's name for another. No finalizer may keep it, since that would block the form. */
export async function removeAnswer(client: Client, { metadata }: FormAnswer): Promise<void> {
  if (metadata.finalizers?.length)
    await unless(
      isNotFound,
      client.merge(FORM_ANSWERS, metadata, { metadata: { uid: metadata.uid, finalizers: null } }),
    );
  await client.delete(FORM_ANSWERS, metadata);
}
