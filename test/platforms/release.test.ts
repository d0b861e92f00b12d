// A release to a real registry on loopback, and an install from there alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { ensureBaseImages } from "../harness/cluster/native/base-images.ts";
import { buildahSettings } from "../harness/cluster/native/buildah.ts";
import {
  checkout,
  ensurePackages,
  eventually,
  helm,
  kubeconfig,
  leaderPod,
  RELEASE,
  spawnInCluster,
  useNamespace,
  useOwnInstall,
  waitForOperator,
} from "../harness/index.ts";
import { answerJson, startApi } from "../harness/mock-api.ts";
import { bin } from "../harness/paths.ts";
import { attempt, run } from "../harness/process.ts";
import { listenOnLoopback } from "../harness/rig/loopback.ts";
import { condaPrograms } from "../harness/tools.ts";
import { folder } from "../fixtures/folder.ts";

const { version } = manifest;
const registries = [];
let repository, env, flags, npm, keys;

afterAll(() => void [...registries.map((one) => one.kill()), npm?.close()]);
useOwnInstall();
const ns = useNamespace("release");
const release = (...args) => attempt("npm", ["run", "release", "--", ...args], { cwd: checkout, env });
const uninstall = () => helm(["uninstall", RELEASE, `--namespace=${RELEASE}`, "--ignore-not-found", "--wait"]);

/** The node has a loopback of its own, so a second registry serves the same files at the same address there. */
async function startRegistry() {
  await ensurePackages("docker-registry");
  const probe = createServer();
  const addr = `127.0.0.1:${(await listenOnLoopback(probe)).port}`;
  await once(probe.close(), "close");
  const settings = { version: "0.1", storage: { filesystem: { rootdirectory: folder({}) } }, http: { addr } };
  const args = ["serve", join(folder({ "config.yaml": JSON.stringify(settings) }), "config.yaml")];
  for (const start of [spawn, spawnInCluster])
    registries.push(await start("docker-registry", args, { stdio: "ignore" }));
  await eventually(async () => (await fetch(`http://${addr}/v2/`)).ok);
  return addr;
}

beforeAll(async () => {
  repository = `${await startRegistry()}/team/airstrip`;
  npm = await startApi(answerJson("{}"));
  keys = folder({ npmrc: `${npm.url.slice("http:".length)}/:_authToken=secret\n@team:registry=${npm.url}` });
  const tools = [await condaPrograms("cosign", "2.6.0"), await condaPrograms("syft", "1.44.0")];
  env = {
    ...(await buildahSettings()),
    PATH: [bin, ...tools, process.env.PATH].join(delimiter),
    KUBECONFIG: kubeconfig,
    // Nothing may be told to, or asked of, the outside.
    ...{ COSIGN_KEY: join(keys, "cosign.key"), COSIGN_PASSWORD: "", COSIGN_TLOG_UPLOAD: "false" },
    ...{ SYFT_CHECK_FOR_APP_UPDATE: "false", npm_config_userconfig: join(keys, "npmrc") },
  };
  await run("cosign", ["generate-key-pair"], { cwd: keys, env });
  const bases = Object.entries(await ensureBaseImages()).map(([name, image]) => `--build-arg=${name}=${image}`);
  flags = [
    `--repository=${repository}`,
    "--engine=buildah",
    `--platform=linux/${process.arch === "x64" ? "amd64" : process.arch}`,
    ...bases,
  ];
});

async function expectExampleToRun(name) {
  await waitForOperator();
  const pinned = (suffix) => expect.stringMatching(new RegExp(`^${repository}:${version}${suffix}@sha256:`));
  expect((await leaderPod()).spec.containers[0].image).toEqual(pinned(""));
  await ns.kubectl(["apply", "-f", "examples/greet.yaml"]);
  const { status } = await ns.run(name, { taskRef: { name: "greet" }, params: { name: "Ada" } });
  expect(status.output).toEqual({ greeting: "Hello, Ada", length: 3 });
  expect((await ns.podsOf(name))[0].spec.containers[0].image).toEqual(pinned("-shell"));
}

test("the workflows pass actionlint", async () => {
  const actionlint = join(await condaPrograms("actionlint", "1.7.12"), "actionlint");
  expect(await attempt(actionlint, ["-verbose"], { cwd: checkout })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("0 errors in 2 files"),
  });
});

test("a dry run shows a build for both platforms, and publishes nothing", async () => {
  const { code, stdout } = await release(`--repository=${repository}`, "--sign", "--npm=@team/airstrip", "--dry-run");
  expect([code, stdout.match(/docker buildx build --platform=linux\/amd64,linux\/arm64/g)?.length]).toEqual([0, 4]);
  expect(await (await fetch(`http://${repository.split("/")[0]}/v2/_catalog`)).json()).toEqual({ repositories: [] });
  expect(npm.requests).toEqual([]);
});

test.for([
  [["--repository=airstrip"], "needs a host and a path"],
  [["--repository=registry.invalid/airstrip:1"], "no tag"],
  [["--repository=registry.invalid/airstrip", "--tag=v9.9.9"], "make them agree"],
])("%j is refused before anything is built", async ([args, message]) => {
  expect(await release(...args, "--dry-run")).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});

test("the published chart installs with no values, and runs the example", { timeout: 1_500_000 }, async () => {
  const { code, stderr } = await release(...flags, `--tag=v${version}`, "--sign", "--npm=@team/airstrip");
  expect(code, stderr.slice(-3000)).toBe(0);
  await uninstall();
  await helm([
    "install",
    RELEASE,
    `oci://${repository}/charts/airstrip`,
    "--plain-http",
    `--namespace=${RELEASE}`,
    "--create-namespace",
    "--force-conflicts",
    "--wait",
  ]);
  await expectExampleToRun("published");
});

test("the images and the chart are signed, and each image has its SBOM", async () => {
  const cosign = (...args) => run("cosign", [...args, `--key=${keys}/cosign.pub`, "--insecure-ignore-tlog"], { env });
  expect(await cosign("verify", `${repository}/charts/airstrip:${version}`)).toContain("docker-manifest-digest");
  for (const [suffix, library] of Object.entries({
    "": "zod",
    "-shell": "jq",
    "-node": "airplane",
    "-python": "airplanesdk",
  })) {
    const image = `${repository}:${version}${suffix}`;
    await cosign("verify", image);
    const attested = (await cosign("verify-attestation", "--type=cyclonedx", image)).trim().split("\n");
    const components = attested.flatMap((line) => JSON.parse(atob(JSON.parse(line).payload)).predicate.components);
    expect(components.map(({ name }) => name)).toContain(library);
  }
});

test("the npm package has the CLI, and a chart that names the images", () => {
  const { versions } = JSON.parse(npm.requests.find(({ method }) => method === "PUT").body);
  expect(versions[version]).toMatchObject({ name: "@team/airstrip", bin: manifest.bin });
  expect(readFileSync(join(checkout, ".release/package/charts/airstrip/values.yaml"), "utf8")).toContain(repository);
});

test("one command builds, pushes and installs", { timeout: 900_000 }, async () => {
  await uninstall();
  const { code, stderr } = await release(...flags, "--install");
  expect(code, stderr.slice(-3000)).toBe(0);
  await expectExampleToRun("installed");
});
