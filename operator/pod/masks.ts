import type { TaskRun } from "../api/taskrun.ts";
import type { Attempt } from "../api/taskrun-status.ts";
import type { Client } from "../kube/client.ts";
import { PODS, SECRETS } from "../kube/resources.ts";
import { secretOf } from "./turns.ts";
import { MASK_KEY } from "./values.ts";

/** The texts to mask in an attempt's log. Undefined if it had secrets and we can no longer tell which. */
export async function readMasks(client: Client, run: TaskRun, attempt: Attempt): Promise<string[] | undefined> {
  const name = secretOf(run, attempt);
  const secret = await client.get(SECRETS, name);
  const list = secret?.data?.[MASK_KEY];
  if (secret) return list === undefined ? [] : (JSON.parse(Buffer.from(list, "base64").toString()) as string[]);
  const pod = attempt.turn === undefined ? await client.get(PODS, name) : undefined;
  const variables = pod?.spec?.containers.flatMap(({ env = [] }) => env);
  return variables?.every(({ valueFrom }) => valueFrom?.secretKeyRef?.name !== name.name) ? [] : undefined;
}
