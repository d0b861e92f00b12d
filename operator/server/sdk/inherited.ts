// A task may hand its secrets to a child as ordinary values. Those must not end up in the child's spec, for all to read.
import type { Parameter } from "../../api/parameter.ts";
import { openAttempt } from "../../api/taskrun-status.ts";
import { keyOf } from "../../kube/resources.ts";
import { checkValue, Tally } from "../../params/constraints.ts";
import { readMasks } from "../../pod/masks.ts";
import { secretOf } from "../../pod/turns.ts";
import { answeredSecrets } from "../../runs/answered-secrets.ts";
import type { HoldsSecret } from "../../runs/submit.ts";
import { formsOf, LEAST_DERIVED_LENGTH, textsIn } from "../../task/secret-forms.ts";
import type { Caller } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import type { Server } from "../server.ts";

/** A shorter secret may be part of any text by chance, so only a value that equals it counts. */
const LEAST_INSIDE = 6;

/** Tells which values hold a secret of the calling run. */
export async function inheritedBy(
  { client, parentSecrets, settings, watches }: Server,
  { run }: Caller,
  parameters: readonly Parameter[] = [],
): Promise<HoldsSecret> {
  const attempt = openAttempt(run?.status);
  if (!run || !attempt) return () => false;
  const own = await parentSecrets.get(keyOf(secretOf(run, attempt)), async () => {
    const secrets = await readMasks(client, run, attempt);
    if (!secrets) throw new HttpError("Gone", "the calling run's pod, or the list of its secrets, has been deleted");
    return tellingForms(secrets);
  });
  const forms = [...own, ...tellingForms(answeredSecrets(watches, run))];
  const holds = (text: string): boolean =>
    forms.some((form) => (form.length < LEAST_INSIDE ? text === form : text.includes(form)));
  return (slug, value) => {
    if (!textsIn(value).some(holds)) return false;
    // A Secret holds only text, in which a list given by mistake would pass for a string.
    const parameter = parameters.find((one) => one.slug === slug);
    const checked =
      parameter &&
      !parameter.secret &&
      checkValue({ ...parameter, secret: true }, undefined, value, new Tally(settings.limits.valueBytes));
    if (checked && !checked.ok) throw new HttpError("InvalidParams", `params.${slug}: ${checked.problem}`);
    return true;
  };
}

function tellingForms(secrets: string[]): string[] {
  return formsOf(secrets).filter(({ length }) => length >= LEAST_DERIVED_LENGTH);
}
