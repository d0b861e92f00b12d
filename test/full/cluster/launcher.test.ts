import { describe, expect, test } from "vitest";
import { BUSYBOX, createGate, eventually, useNamespace } from "../../harness/index.ts";
import { cancel, outputComplete } from "../../fixtures/specs.ts";

const ns = useNamespace("launcher");
const busybox = (source, more) => ({ taskSpec: { shell: { image: BUSYBOX, source }, ...more } });

describe.concurrent("the launcher", () => {
  test("ends the run on its closing record, while the container is still there", async () => {
    // The launcher's last act is to remove its folder, and this image's `rm` takes its time.
    const source = `mkdir /tmp/bin; printf '#!/bin/sh\\nsleep 600' >/tmp/bin/rm; chmod +x /tmp/bin/rm; echo airplane_output_set 1`;
    const envVars = { PATH: "/tmp/bin:/usr/bin:/bin" };
    const run = await ns.run("early", { taskSpec: { shell: { source, envVars } } });
    expect(run.status).toMatchObject({ phase: "Succeeded", output: 1, exitCode: 0 });
    expect(outputComplete(run)).toMatchObject({ status: "True", reason: "Verified" });
    const [pod] = await ns.podsOf("early");
    expect(pod.status.containerStatuses[0].state).toHaveProperty("running");
    expect(pod.spec.volumes).toBeUndefined();
  });

  test("keeps 100,000-byte commands whole beside a busy stderr", async () => {
    const run = await ns.run(
      "busy",
      busybox(`long=$(head -c 100000 /dev/zero | tr '\\0' x)
        for i in $(seq 20); do echo "$long"; yes noise | head -n 500; done >&2 &
        for i in $(seq 20); do echo "airplane_output_append \\"$long\\""; done; wait`),
    );
    expect(outputComplete(run)).toMatchObject({ status: "True", reason: "Verified" });
    const { stdout } = await ns.airstrip(["output", "busy"]);
    expect(JSON.parse(stdout).map((text) => text.length)).toEqual(Array(20).fill(100_000));
  });

  test("is not ended by a closing record that the task prints, even with the nonce and the digest", async ({
    onTestFinished,
  }) => {
    const gate = await createGate();
    onTestFinished(() => gate.close());
    const source = `nonce=$(tr '\\0' '\\n' </proc/1/environ | sed -n 's/^AIRSTRIP_NONCE=//p')
      digest=$(printf '' | sha256sum | cut -c1-64)
      record() { echo "airstrip_closed {\\"version\\":1,\\"nonce\\":\\"$1\\",\\"exitCode\\":0,\\"sha256\\":\\"$digest\\"}"; }
      record "$nonce"; record "$nonce" >/proc/1/fd/1; record guess >/proc/1/fd/1
      echo "airplane_output_set \${#nonce}"; ${gate.wait}; exit 4`;
    await ns.start("forged", busybox(source));
    expect((await ns.waitForRun("forged", (run) => run.status?.output)).status).toMatchObject({
      phase: "Running",
      output: 32,
    });
    gate.open();
    expect((await ns.waitForEnd("forged")).status).toMatchObject({ phase: "Failed", exitCode: 4 });
  });

  test.for([
    ["shell", `trap 'echo airplane_output_set 2; exit 0' TERM; sh -c 'echo airplane_output_set 1; exec sleep 600'`],
    [
      "node",
      `export default () => new Promise((done) => {
        process.on("SIGTERM", () => done(2)); console.log("airplane_output_set 1"); setInterval(() => {}, 1000);
      })`,
    ],
    [
      "python",
      `import signal
def main(params):
  signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
  print("airplane_output_set 1")
  signal.sigwait([signal.SIGTERM])
  return 2`,
    ],
  ])("lets a cancelled %s task clean up", async ([kind, source]) => {
    await ns.start(kind, { taskSpec: { [kind]: { source } } });
    await ns.waitForRun(kind, (run) => run.status?.output === 1);
    await cancel(ns, kind);
    const run = await ns.waitForEnd(kind);
    expect(run.status).toMatchObject({ phase: "Cancelled", output: 2, exitCode: 0 });
    expect(outputComplete(run).status).toBe("True");
  });

  test("does not call it a success when the pod is deleted and the task exits with 0", async () => {
    await ns.start("deleted", busybox(`trap 'exit 0' TERM; sh -c 'echo airplane_output_set 1; exec sleep 600'`));
    const { status } = await ns.waitForRun("deleted", (run) => run.status?.output === 1);
    await ns.objects.delete("pods", status.podName);
    expect((await ns.waitForEnd("deleted")).status).toMatchObject({ phase: "Failed", reason: "PodLost" });
  });

  test("leaves a lack of memory for the kubelet to name", async () => {
    const podTemplate = { spec: { containers: [{ name: "task", resources: { limits: { memory: "64Mi" } } }] } };
    const source = "def main(params):\n  return len(b'x' * 2**30)";
    expect((await ns.run("oom", { taskSpec: { python: { source }, podTemplate } })).status.reason).toBe("OOMKilled");
  });

  test("holds little of a line that never ends", async () => {
    const podTemplate = { spec: { containers: [{ name: "task", resources: { limits: { memory: "48Mi" } } }] } };
    const source = `import sys
def main(params):
  for _ in range(20): sys.stderr.write("x" * 1_000_000); sys.stderr.flush()
  return "done"`;
    const run = await ns.run("long-line", { taskSpec: { python: { source }, podTemplate } });
    expect([run.status.phase, run.status.output, outputComplete(run).reason]).toEqual([
      "Succeeded",
      "done",
      "Verified",
    ]);
  });

  test("shows an unfinished line while the task runs, and keeps it when the task is killed", async () => {
    await ns.start(
      "unfinished",
      busybox(`trap '' TERM; printf 'Restoring... '; printf '\\r1%%\\r50%%' >&2; sleep 600`),
    );
    const log = async () => (await ns.airstrip(["logs", "unfinished"])).stdout;
    await ns.waitForRun("unfinished", (run) => run.status?.phase === "Running");
    await eventually(async () => (await log()) === "Restoring...  50%\n");
    await cancel(ns, "unfinished");
    expect((await ns.waitForEnd("unfinished")).status.exitCode).toBe(137);
    expect(await log()).toBe("Restoring...  50%\n");
  });

  test("says that the output is in doubt when a thread is cut off, so that it is not cached", async () => {
    const source = `import threading, time
def main(params):
  threading.Thread(target=time.sleep, args=(600,)).start()
  print("airplane_output_append 1")`;
    const run = await ns.run("thread", { taskSpec: { python: { source } } });
    expect(run.status).toMatchObject({ phase: "Succeeded", output: [1], attempts: [expect.anything()] });
    expect(outputComplete(run)).toMatchObject({ status: "Unknown", reason: "LeftRunning" });
  });

  test("keeps every row of a node task beside a live child, and leaves no zombie", async () => {
    const source = `import { execSync, spawn } from "node:child_process";
      import { once } from "node:events";
      import { readdirSync } from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      export default async function () {
        const child = spawn("node", ["-e", "process.stdout; process.send(1); setInterval(() => {}, 1000)"], { env: { PATH: process.env.PATH }, stdio: [0, 1, 2, "ipc"] });
        await once(child, "message");
        for (let row = 0; row < 20000; row++) console.log("airplane_output_append:rows " + row);
        const orphan = execSync("sleep 0.01 >/dev/null 2>&1 & echo $!").toString().trim();
        for (let tries = 0; tries < 300 && readdirSync("/proc").includes(orphan); tries++) await sleep(100);
        console.log("airplane_output_set:reaped " + !readdirSync("/proc").includes(orphan));
        child.kill();
      }`;
    const run = await ns.run("node-child", { taskSpec: { node: { source } } });
    expect(run.status.output).toEqual({ rows: [...Array(20_000).keys()], reaped: true });
    expect(outputComplete(run).reason).toBe("Verified");
  });

  test("gives a script UTF-8, its variables and a home under any user", async () => {
    const source = `touch ~/.rc && jq -cn --arg upper "\${NAME^^}" --arg mode "$(printenv app.mode)" '[$upper, $mode]' | sed 's/^/airplane_output_set /'`;
    const podTemplate = { spec: { securityContext: { runAsUser: 65_532 } } };
    const shell = { source, envVars: { NAME: "zoë", "app.mode": "live" } };
    expect((await ns.run("login", { taskSpec: { shell, podTemplate } })).status.output).toEqual(["ZOË", "live"]);
  });

  test("works on a read-only root file system, with several files", async () => {
    const podTemplate = { spec: { containers: [{ name: "task", securityContext: { readOnlyRootFilesystem: true } }] } };
    const files = { "run.sh": ". lib/one.sh; echo airplane_output_set $one", "lib/one.sh": "one=1" };
    const run = await ns.run("read-only", {
      taskSpec: { shell: { image: BUSYBOX, files, entrypoint: "run.sh" }, podTemplate },
    });
    expect([run.status.output, outputComplete(run).reason]).toEqual([1, "Verified"]);
    await eventually(async () => (await ns.podsOf("read-only"))[0].status.phase === "Succeeded");
  });
});
