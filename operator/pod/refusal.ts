import { messageOf } from "../api/errors.ts";
import { ApiError } from "../kube/errors.ts";
import { type Ending, sentence, type Waiting } from "./observe.ts";

const QUOTA = /exceeded quota|status unknown for quota/;
// A namespace gets its default service account a moment after it is created.
const NO_ACCOUNT_YET = /serviceaccount .* not found/;

/** Sorts the ways in which creating a pod fails into those that pass and those that do not. */
export function sortRefusal(error: unknown): { quota: string } | { wait: Waiting } | { fail: Ending } {
  const cause = sentence(messageOf(error));
  if (QUOTA.test(cause)) return { quota: cause };
  const lasting =
    error instanceof ApiError && [400, 403, 404, 413, 422].includes(error.code) && !NO_ACCOUNT_YET.test(cause);
  if (lasting) return { fail: { reason: "PodRejected", message: `The cluster refused the pod: ${cause}` } };
  return { wait: { reason: "PodCreationDelayed", message: `The pod could not be created yet: ${cause}` } };
}
