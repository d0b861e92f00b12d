// A newcomer's path: Docker builds the Dockerfile, and `npm run demo` makes a kind cluster and runs the example.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { clusterUp } from "../harness/cluster/current.ts";
import { checkout } from "../harness/index.ts";
import { Docker } from "../harness/laptop/docker.ts";
import { laptopImages, NODE_IMAGE } from "../harness/laptop/images.ts";

const SLOW = { timeout: 1_200_000 };
const dockerfile = readFileSync(join(checkout, "Dockerfile"), "utf8");
const official = Object.fromEntries([...dockerfile.matchAll(/^ARG (\w+)=(.+)$/gm)].map((match) => match.slice(1)));
let docker;

async function succeed(command, env = {}) {
  const { code, stdout, stderr } = await docker.exec(command, { cwd: checkout, env });
  expect(code, stdout.slice(-3000) + stderr.slice(-6000)).toBe(0);
  return stdout;
}

beforeAll(async () => {
  const archives = await laptopImages(official);
  docker = await Docker.start();
  for (const file of readdirSync(archives)) await succeed(["docker", "load", `--input=${join(archives, file)}`]);
});

afterAll(async () => {
  await docker?.stop();
  // The demo points .cluster/ at its own cluster.
  await clusterUp();
});

test("Docker builds the four images, and each has what its tasks need", SLOW, async () => {
  const checks = {
    operator: "node /app/airstrip.js --version",
    shell: "whoami && jq --version && curl --version",
    node: `node -e 'require("airplane")'`,
    python: "python3 -c 'import airplane'",
  };
  for (const [target, check] of Object.entries(checks)) {
    await docker.withNetwork(() => succeed(["docker", "build", `--target=${target}`, `--tag=${target}:built`, "."]));
    await succeed(["docker", "run", "--rm", "--user=65532", `${target}:built`, "sh", "-c", check]);
  }
});

test("the demo makes a kind cluster and runs the example there, and cluster:down removes it", SLOW, async () => {
  const env = { AIRSTRIP_CLUSTER: "docker", AIRSTRIP_NODE_IMAGE: NODE_IMAGE, AIRSTRIP_BUNDLED: "" };
  expect(await succeed(["npm", "run", "demo"], env)).toContain('{"greeting":"Hello, Ada","length":3}');
  const nodes = [".cluster/bin/kubectl", "--kubeconfig=.cluster/kubeconfig", "get", "nodes", "-o=name"];
  expect(await succeed(nodes)).toBe("node/airstrip-control-plane\n");
  expect(await succeed(["docker", "ps", "--format={{.Names}}"])).toBe("airstrip-control-plane\n");
  await succeed(["npm", "run", "cluster:down"], env);
  expect(await succeed(["docker", "ps", "--all", "--quiet"])).toBe("");
});
