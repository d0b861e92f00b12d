// Envoy with its default options between the pods and the operator, as in an Istio mesh.
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { ANNOTATIONS } from "../../operator/api/names.ts";
import { outputComplete } from "../fixtures/specs.ts";
import { buildImages } from "../harness/deploy.ts";
import {
  BUSYBOX,
  install,
  nodeAddress,
  objectsIn,
  RELEASE,
  spawnInCluster,
  useNamespace,
  useRelease,
} from "../harness/index.ts";
import { envoyProgram } from "../harness/tools.ts";
import { fullPool } from "../harness/warm.ts";
import { folder } from "../fixtures/folder.ts";

const PORT = 15_001;
const TYPE = "type.googleapis.com/envoy.extensions";
let envoy;

function configuration(from, to) {
  const at = (address, port) => ({ address: { socket_address: { address, port_value: port } } });
  const routes = [{ match: { prefix: "/" }, route: { cluster: "operator", timeout: "0s" } }];
  const manager = {
    "@type": `${TYPE}.filters.network.http_connection_manager.v3.HttpConnectionManager`,
    stat_prefix: "mesh",
    route_config: { virtual_hosts: [{ name: "any", domains: ["*"], routes }] },
    http_filters: [{ name: "router", typed_config: { "@type": `${TYPE}.filters.http.router.v3.Router` } }],
  };
  const endpoints = [{ lb_endpoints: [{ endpoint: at(to, 8080) }] }];
  return {
    static_resources: {
      listeners: [{ ...at(from, PORT), filter_chains: [{ filters: [{ name: "http", typed_config: manager }] }] }],
      clusters: [{ name: "operator", load_assignment: { cluster_name: "operator", endpoints } }],
    },
  };
}

useRelease(async () => {
  if (!(await objectsIn(RELEASE).find("services", RELEASE))) await install();
  const [node, { spec }] = [await nodeAddress(), await objectsIn(RELEASE).get("services", RELEASE)];
  const file = join(folder({ "envoy.json": JSON.stringify(configuration(node, spec.clusterIP)) }), "envoy.json");
  const flags = ["--config-path", file, "--disable-hot-restart", "--log-level", "error"];
  envoy = await spawnInCluster(await envoyProgram(), flags, { stdio: ["ignore", "inherit", "inherit"] });
  return { server: { internalUrl: `http://${node}:${PORT}` } };
});
afterAll(() => void envoy?.kill());
const ns = useNamespace("envoy");

// More than curl sends without asking first.
const script = "seq 60000 | sed 's/^/airplane_output_append /'";
const rows = JSON.stringify(Array.from({ length: 60_000 }, (_, at) => at + 1));

describe.concurrent("through Envoy", () => {
  test.for([
    ["curl", () => ({ shell: { source: script } })],
    ["bash", ({ node }) => ({ shell: { source: script, image: node } })],
    ["nc", () => ({ shell: { source: script, image: BUSYBOX } })],
    ["node", () => ({ node: { source: "export default () => Array.from({ length: 60000 }, (_, at) => at + 1)" } })],
    ["python", () => ({ python: { source: "def main(params):\n  return list(range(1, 60001))" } })],
  ])("a warm pod gets its job and delivers its output by %s", async ([name, codeOf]) => {
    const env = [{ name: "AIRSTRIP_ROTATION_BYTES", value: "1" }];
    const podTemplate = { spec: { containers: [{ name: "task", env }] } };
    await ns.task(name, { warm: { size: 1 }, podTemplate, ...codeOf((await buildImages()).kinds) });
    const [podName] = await fullPool(ns, name, 1);
    const run = await ns.run(name, { taskRef: { name } });
    expect(run.status).toMatchObject({ phase: "Succeeded", podName, outputBytes: rows.length });
    expect(outputComplete(run).reason).toBe("Verified");
    expect((await ns.objects.get("pods", podName)).metadata.annotations).toHaveProperty([ANNOTATIONS.delivery]);
  });
});
