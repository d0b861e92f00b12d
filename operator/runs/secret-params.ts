import { isUtf8 } from "node:buffer";
import { LABELS } from "../api/names.ts";
import type { Parameter } from "../api/parameter.ts";
import type { AnyRun } from "../api/runbookrun.ts";
import type { Client } from "../kube/client.ts";
import { SECRETS } from "../kube/resources.ts";
import { type Refusal, Refused } from "../task/plan.ts";

/** The task or runbook whose parameters the Secrets fill. They must be labelled for `slug`. */
export interface Recipient {
  slug: string;
  parameters?: readonly Parameter[];
}

/** The values that a run's `paramsFrom` points to, by slug. */
export async function readSecretParams(
  client: Client,
  run: Pick<AnyRun, "metadata"> & { spec: Pick<AnyRun["spec"], "paramsFrom"> },
  { slug: taskSlug, parameters = [] }: Recipient,
): Promise<{ ok: true; values: Map<string, string> } | Refusal> {
  const values = new Map<string, string>();
  const absent: string[] = [];
  const wrong: string[] = [];
  for (const [
    slug,
    {
      secretKeyRef: { name, key },
    },
  ] of Object.entries(run.spec.paramsFrom ?? {})) {
    const parameter = parameters.find((one) => one.slug === slug);
    if (!parameter) {
      // The parameter rules refuse it by name, so there is no need to read it.
      values.set(slug, "");
      continue;
    }
    const secret = await client.get(SECRETS, { namespace: run.metadata.namespace, name });
    const isOwned = secret?.metadata.ownerReferences?.some(({ uid }) => uid === run.metadata.uid);
    const problem = `paramsFrom.${slug}: the Secret "${name}"`;
    const encoded = secret?.data && Object.hasOwn(secret.data, key) ? secret.data[key] : undefined;
    const value = Buffer.from(encoded ?? "", "base64");
    if (!secret) absent.push(`${problem} does not exist; create it`);
    // Otherwise whoever may run a task could have it print any Secret in the namespace.
    else if (!isOwned && secret.metadata.labels?.[LABELS.paramsFor] !== taskSlug)
      wrong.push(`${problem} is not meant for this task; label it ${LABELS.paramsFor}=${taskSlug}`);
    // A task is free to print or return an ordinary parameter.
    else if (!isOwned && !parameter.secret)
      wrong.push(`${problem} can fill only a secret parameter; give the value in params, or mark ${slug} secret: true`);
    else if (encoded === undefined) wrong.push(`${problem} has no key "${key}"`);
    else if (!isUtf8(value))
      wrong.push(`${problem} does not have UTF-8 text under "${key}"; encode it, as base64 for one`);
    else values.set(slug, value.toString());
  }
  if (wrong.length + absent.length === 0) return { ok: true, values };
  return new Refused("InvalidParams", [...wrong, ...absent].join("; "), wrong.length === 0).refusal;
}
