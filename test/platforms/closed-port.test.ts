// A firewall drops what the API server sends to the operator's port, as on private GKE or EKS made by Terraform.
import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { busybox } from "../fixtures/specs.ts";
import { currentCluster } from "../harness/cluster/current.ts";
import { eventuallyPasses, install, kubeconfig, kubectl, leaderPod, RELEASE, useNamespace } from "../harness/index.ts";
import { bin } from "../harness/paths.ts";
import { createUser } from "../harness/server.ts";
import { folder } from "../fixtures/folder.ts";

const ns = useNamespace("closed-port");
const FILE = randomBytes(3_000_000);
const files = folder({ "data.bin": FILE });
const asPerson = ["--kubeconfig", join(files, "kubeconfig")];
const LINES = Array.from({ length: 20_000 }, (_, at) => `${at + 1}\n`).join("");
let rule;

// Pods' own traffic is forwarded by the node, so it still passes.
const firewall = async (verb) => (await currentCluster()).onNode(["iptables", verb, "OUTPUT", ...rule]);

beforeAll(async () => {
  rule = ["-p", "tcp", "-d", (await leaderPod()).status.podIP, "--dport", "8080", "-j", "DROP"];
  await firewall("-I");
  await ns.run("counted", { taskSpec: busybox("seq 20000") });
  await copyFile(kubeconfig, asPerson[1]);
  await kubectl(["config", "set-credentials", "me", `--token=${(await createUser(ns, "person")).token}`, ...asPerson]);
  await kubectl(["config", "set-context", "--current", "--user=me", ...asPerson]);
});
afterAll(() => firewall("-D"));

test("an administrator's CLI reads a log and uploads a file all the same", async () => {
  expect(await ns.airstrip(["logs", "counted"])).toEqual({ code: 0, stdout: LINES, stderr: "" });
  await ns.task("digest", {
    parameters: [{ slug: "file", type: "upload" }],
    ...busybox('echo "airplane_output_set \\"$(wget -qO- "$URL" | sha256sum)\\""', { URL: "{{params.file.url}}" }),
  });
  const { stdout, stderr } = await ns.airstrip(["run", "digest", "-p", `file=${join(files, "data.bin")}`]);
  expect(stdout, stderr).toContain(createHash("sha256").update(FILE).digest("hex"));
});

test("anyone else's gives up, and names the remedies", async () => {
  const { code, stderr } = await ns.airstrip(["logs", "counted", ...asPerson]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/no answer in 20 s.*forbidden.*port 8080.*rbac\.portForward.*--server/s);
});

test("it works with --server, which must be safe for a token", async () => {
  const flags = ["port-forward", `--kubeconfig=${kubeconfig}`, `--namespace=${RELEASE}`, `service/${RELEASE}`, ":8080"];
  const relay = spawn(join(bin, "kubectl"), flags);
  onTestFinished(() => void relay.kill());
  const [address] = /127\.0\.0\.1:\d+/.exec(String(await once(relay.stdout, "data")));
  const logs = (url) => ns.airstrip(["logs", "counted", "--server", url, ...asPerson]);
  expect(await logs(`http://${address}`)).toEqual({ code: 0, stdout: LINES, stderr: "" });
  expect((await logs("http://tasks.invalid")).stderr).toContain("must be an https:// URL");
});

test("and with rbac.portForward", async () => {
  await install({ rbac: { portForward: true } });
  expect((await leaderPod()).status.podIP).toBe(rule[3]);
  await eventuallyPasses(async () =>
    expect(await ns.airstrip(["logs", "counted", ...asPerson])).toEqual({ code: 0, stdout: LINES, stderr: "" }),
  );
});
