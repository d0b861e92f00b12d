// Flux's own source and kustomize controllers, with examples/gitops/flux in a real Git repository.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { buildPrograms } from "../harness/cluster/programs.ts";
import { checkout, createGate, eventually, kubeconfig, kubectl, useNamespace } from "../harness/index.ts";
import { run } from "../harness/process.ts";
import { listenOnLoopback } from "../harness/rig/loopback.ts";
import { folder } from "../fixtures/folder.ts";

const ns = useNamespace("flux");
const MODULE = join(checkout, "test/harness/flux");
const example = (name) => readFileSync(join(checkout, "examples/gitops/flux", name), "utf8");
const repository = folder({ "migrations/migrate.yaml": "", "app/app.yaml": "" });
const git = (...args) =>
  run("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...args], { cwd: repository });
const controllers = [];
let server, crds, gate;

/** Git's smart HTTP, for reading. */
function serveGit(request, response) {
  const isListing = request.method === "GET";
  response.setHeader("content-type", `application/x-git-upload-pack-${isListing ? "advertisement" : "result"}`);
  if (isListing) response.write("001e# service=git-upload-pack\n0000");
  const child = spawn("git", [
    "upload-pack",
    "--stateless-rpc",
    ...(isListing ? ["--advertise-refs"] : []),
    repository,
  ]);
  request.pipe(child.stdin.on("error", () => undefined));
  child.stdout.pipe(response);
}

async function startFlux() {
  const programs = await buildPrograms(["tool"], "Flux's controllers", MODULE);
  const modules = ["source", "kustomize"].map((name) => `github.com/fluxcd/${name}-controller`);
  await run("go", ["mod", "download", ...modules], { cwd: MODULE });
  const folders = (await run("go", ["list", "-m", "-f={{.Dir}}", ...modules], { cwd: MODULE })).trim().split("\n");
  crds = folders.map((one) => `--filename=${one}/config/crd/bases`);
  await kubectl(["apply", "--server-side", ...crds]);
  await kubectl(["wait", "--for=condition=Established", ...crds]);
  const probe = createServer();
  const storage = `127.0.0.1:${(await listenOnLoopback(probe)).port}`;
  await once(probe.close(), "close");
  const own = {
    source: [`--storage-addr=${storage}`, `--storage-adv-addr=${storage}`, `--storage-path=${folder({})}`],
    kustomize: ["--requeue-dependency=1s"],
  };
  const env = { ...process.env, KUBECONFIG: kubeconfig, RUNTIME_NAMESPACE: ns.name };
  for (const [name, flags] of Object.entries(own)) {
    const all = [...flags, "--metrics-addr=0", "--health-addr=127.0.0.1:0", "--watch-all-namespaces=false"];
    controllers.push(spawn(join(programs, `${name}-controller`), all, { env, stdio: "ignore" }));
  }
}

/** The application is a ConfigMap that says which schema it expects. Returns the commit. */
async function commit(schema, script?) {
  const migration = example("migrate.yaml").replace("v42", schema);
  const [task, taskRun] = parseAllDocuments(migration).map((one) => one.toJS());
  const inline = { ...taskRun, spec: { taskSpec: { docker: { ...task.spec.docker, command: ["sh", "-c", script] } } } };
  writeFileSync(join(repository, "migrations/migrate.yaml"), script ? JSON.stringify(inline) : migration);
  const app = { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "app" }, data: { schema } };
  writeFileSync(join(repository, "app/app.yaml"), JSON.stringify(app));
  await git("add", ".");
  await git("commit", "--allow-empty", "--message", schema);
  return (await git("rev-parse", "HEAD")).trim();
}

const statusOf = async (name) => JSON.parse(await ns.kubectl(["get", "kustomization", name, "-o=json"])).status;
const readinessOf = async (name) => (await statusOf(name)).conditions.find(({ type }) => type === "Ready");
const rolledOut = (hash) =>
  eventually(async () => (await statusOf("shop")).lastAppliedRevision?.endsWith(hash), { interval: 500 });
const appSchema = async () => (await ns.objects.find("configmaps", "app"))?.data.schema;
const podsMade = async () => (await ns.objects.list("events")).filter(({ reason }) => reason === "Scheduled").length;

beforeAll(async () => {
  gate = await createGate();
  await Promise.all([startFlux(), git("init", "--initial-branch=main")]);
  const { port } = await listenOnLoopback((server = createServer(serveGit)));
  const spec = { url: `http://127.0.0.1:${port}/shop`, ref: { branch: "main" }, interval: "1s" };
  const source = { apiVersion: "source.toolkit.fluxcd.io/v1", kind: "GitRepository", metadata: { name: "shop" }, spec };
  await commit("v1");
  await ns.kubectl(["apply", "-f", "-"], { input: JSON.stringify(source) });
  const input = example("kustomizations.yaml")
    .replace(/(amespace:) (flux-system|shop)/g, `$1 ${ns.name}`)
    .replace("15m", "40s");
  await ns.kubectl(["apply", "-f", "-"], { input });
});

afterAll(async () => {
  for (const one of controllers) one.kill("SIGKILL");
  for (const one of [server, gate]) one?.close();
  const objects = await ns.kubectl(["get", "kustomizations,gitrepositories", "-o=name"]);
  await ns.kubectl([
    "patch",
    ...objects.trim().split("\n"),
    "--type=merge",
    '--patch={"metadata":{"finalizers":null}}',
  ]);
  await kubectl(["delete", ...crds]);
});

test("the example migrates, and then rolls the application out", async () => {
  await eventually(appSchema);
  expect((await ns.getRun("migrate")).status).toMatchObject({ phase: "Succeeded", output: { schema: "v1" } });
});

test("a commit that changes the run runs it once more, and one that does not, not at all", async () => {
  await rolledOut(await commit("v2"));
  const { metadata, status } = await ns.getRun("migrate");
  expect([status.output, await appSchema()]).toEqual([{ schema: "v2" }, "v2"]);
  await rolledOut(await commit("v2"));
  expect([(await ns.getRun("migrate")).metadata.uid, await podsMade()]).toEqual([metadata.uid, 2]);
});

test("the rollout waits while the migration runs, and nothing of the operator's is pruned", async () => {
  const hash = await commit("v3", `printf 'airplane_output_set "%0300000d"\\n' 3; ${gate.wait}`);
  await eventually(async () => (await ns.getRun("migrate")).status.phase === "Running");
  await eventually(async () => (await readinessOf("shop")).reason === "DependencyNotReady", { interval: 500 });
  expect(await appSchema()).toBe("v2");
  gate.open();
  await rolledOut(hash);
  await rolledOut(await commit("v3", `printf 'airplane_output_set "%0300000d"\\n' 3; ${gate.wait}`));
  // Pruning is at work: the Task has left the repository.
  expect(await ns.objects.find("tasks", "migrate")).toBeUndefined();
  expect((await ns.airstrip(["output", "migrate"])).stdout).toBe(`"${"3".padStart(300_000, "0")}"\n`);
});

test("a failed migration stops the rollout", async () => {
  await commit("v4", "exit 1");
  await eventually(async () => (await readinessOf("shop-migrations")).reason === "HealthCheckFailed", {
    interval: 500,
  });
  expect((await readinessOf("shop-migrations")).message).toMatch(/TaskRun.*migrate.*Failed/);
  await eventually(async () => (await readinessOf("shop")).reason === "DependencyNotReady", { interval: 500 });
  expect(await appSchema()).toBe("v3");
});
