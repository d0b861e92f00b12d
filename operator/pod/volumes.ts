import type { Client } from "../kube/client.ts";
import { CONFIG_MAPS, type Pod, SECRETS } from "../kube/resources.ts";
import type { Waiting } from "./observe.ts";

/** A pod whose volume has no source says only "ContainerCreating", so we look for the cause ourselves. */
export async function findMissingVolume(client: Client, pod: Pod): Promise<Waiting | undefined> {
  const sources = (pod.spec?.volumes ?? []).flatMap((volume) => [volume, ...(volume.projected?.sources ?? [])]);
  for (const { secret, configMap } of sources) {
    const source: { optional?: boolean; name?: string; secretName?: string } | undefined = secret ?? configMap;
    const name = source?.secretName ?? source?.name;
    const resource = secret ? SECRETS : CONFIG_MAPS;
    if (name === undefined || source?.optional) continue;
    if (await client.getMetadata(resource, { namespace: pod.metadata.namespace, name })) continue;
    return {
      reason: "ContainerConfigMissing",
      message: `The pod mounts the ${resource.kind} "${name}", which does not exist.`,
    };
  }
  return undefined;
}
