import { beforeAll, expect, test } from "vitest";
import { CONFIG_MAPS } from "../../../operator/kube/resources.ts";
import { scan } from "../../../operator/kube/scan.ts";
import { adminClient, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("scan");
// More than three pages.
const names = Array.from({ length: 1600 }, (_, at) => `map-${String(at).padStart(4, "0")}`);
const manifest = (name) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, labels: { scanned: "true" } },
  data: { text: `"}]\\${name}` },
});
const scope = { namespace: ns.name, labelSelector: "scanned", signal: new AbortController().signal };

beforeAll(async () => {
  for (let at = 0; at < names.length; at += 20)
    await Promise.all(names.slice(at, at + 20).map((name) => ns.objects.create(manifest(name))));
});

test("a scan that fails says so, and then gives nothing more", async () => {
  let [failed, afterwards] = [false, 0];
  const onObject = ({ metadata }) => {
    if (failed) afterwards++;
    if (metadata.name === "map-0600") throw new Error("refused");
  };
  await expect(scan(adminClient(), CONFIG_MAPS, { ...scope, onObject })).rejects.toThrow("refused");
  failed = true;
  await scan(adminClient(), CONFIG_MAPS, { ...scope, onObject: () => undefined });
  expect(afterwards).toBe(0);
});

test.for([false, true])("a scan gives every object of every page once, with metadataOnly %s", async (metadataOnly) => {
  const seen = [];
  const onObject = ({ metadata, data }) => seen.push([metadata.name, data]);
  expect(await scan(adminClient(), CONFIG_MAPS, { ...scope, metadataOnly, onObject })).toMatch(/^\d+$/);
  expect(seen.sort()).toEqual(names.map((name) => [name, metadataOnly ? undefined : manifest(name).data]));
});
