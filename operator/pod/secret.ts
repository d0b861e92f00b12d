import { isDeepStrictEqual } from "node:util";
import type { Client } from "../kube/client.ts";
import { isAlreadyExists, unless } from "../kube/errors.ts";
import { type Draft, type Name, type Secret, SECRETS } from "../kube/resources.ts";

/** One from an earlier try may have the values of that time. It is immutable, so it is made anew. */
export async function saveSecret(client: Client, name: Name, secret: Draft<Secret>): Promise<void> {
  if (await unless(isAlreadyExists, client.create(SECRETS, secret))) return;
  if (isDeepStrictEqual((await client.get(SECRETS, name))?.data, secret.data)) return;
  await client.delete(SECRETS, name);
  await client.create(SECRETS, secret);
}
