import type { ConfigLookup } from "../task/prepare.ts";
import type { Cache } from "../kube/cache.ts";
import type { ConfigMap, Secret } from "../kube/resources.ts";

/** Looks up config variables: the keys of labelled Secrets and ConfigMaps. */
export function indexConfigs(
  secrets: Cache<Secret>,
  configMaps: Cache<ConfigMap>,
): (namespace: string) => ConfigLookup {
  const keys = ({ metadata, data }: Secret | ConfigMap): string[] =>
    Object.keys(data ?? {}).map((name) => `${metadata.namespace}/${name}`);
  const [inSecrets, inConfigMaps] = [secrets.index(keys), configMaps.index(keys)];
  return (namespace) => (name) => [
    ...inSecrets(`${namespace}/${name}`).map(({ metadata, data }) => ({
      value: Buffer.from(data?.[name] ?? "", "base64").toString(),
      secret: true,
      source: `Secret ${metadata.name}`,
      version: metadata.resourceVersion,
    })),
    ...inConfigMaps(`${namespace}/${name}`).map(({ metadata, data }) => ({
      value: data?.[name] ?? "",
      secret: false,
      source: `ConfigMap ${metadata.name}`,
      version: metadata.resourceVersion,
    })),
  ];
}
