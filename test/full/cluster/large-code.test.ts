import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { BUSYBOX, useNamespace } from "../../harness/index.ts";
import { fullPool } from "../../harness/warm.ts";
import { outputComplete } from "../../fixtures/specs.ts";

const ns = useNamespace("large-code");
const MiB = 2 ** 20;
const zipped = (data) => ({ base64: gzipSync(data).toString("base64"), gzip: true });

// Close to both limits at once.
const large = Buffer.concat([randomBytes(664 * 1024), Buffer.alloc(15 * MiB, "0123456789"), randomBytes(1024)]);
const digest = createHash("sha256").update(large).digest("hex");
const shared = {
  "data/é large.bin": zipped(large),
  "bin/tool": { ...zipped("#!/bin/sh\necho ran"), executable: true },
};

const mains = {
  shell: ["main.sh", `echo "airplane_output_set \\"$(sha256sum data/*.bin | cut -c-64) $(bin/tool)\\""`],
  node: [
    "main.cjs",
    `const hash = require("crypto").createHash("sha256").update(require("fs").readFileSync("data/é large.bin"));
module.exports = () => hash.digest("hex") + " " + String(require("child_process").execSync("bin/tool")).trim();`,
  ],
  python: [
    "main.py",
    `import hashlib, subprocess
def main(params):
  return hashlib.sha256(open("data/é large.bin", "rb").read()).hexdigest() + " " + subprocess.getoutput("bin/tool")`,
  ],
};

function code(kind, more = {}) {
  const [entrypoint, source] = mains[kind];
  return { [kind]: { entrypoint, files: { [entrypoint]: source, ...shared }, ...more } };
}

function expectWhole(run) {
  expect(run.status).toMatchObject({ phase: "Succeeded", output: `${digest} ran` });
  expect(outputComplete(run).reason).toBe("Verified");
}

describe.concurrent("code that is larger than a ConfigMap", () => {
  test.for(["shell", "node", "python"])("runs cold and warm as a %s task", async (kind) => {
    expectWhole(await ns.run(`${kind}-cold`, { taskSpec: code(kind) }));
    await ns.task(kind, { warm: { size: 1 }, ...code(kind) });
    const [podName] = await fullPool(ns, kind, 1);
    const run = await ns.run(`${kind}-warm`, { taskRef: { name: kind } });
    expectWhole(run);
    expect(run.status.podName).toBe(podName);
    await ns.objects.patch("tasks", kind, { spec: { warm: { size: 0 } } });
  });

  test("runs in a user's image, as another user, with little memory and a read-only root", async () => {
    const container = {
      name: "task",
      resources: { limits: { memory: "48Mi" } },
      securityContext: { readOnlyRootFilesystem: true, runAsUser: 4321 },
      // Without it the files go to /dev/shm, where none can be executed.
      volumeMounts: [{ name: "tmp", mountPath: "/tmp" }],
    };
    const taskSpec = {
      ...code("shell", { image: BUSYBOX }),
      podTemplate: { spec: { containers: [container], volumes: [{ name: "tmp", emptyDir: {} }] } },
    };
    const run = await ns.run("confined", { taskSpec });
    expectWhole(run);
    const stored = await ns.objects.list("configmaps", `airstrip.dev/version=${run.status.task.version}`);
    expect(stored.length).toBeGreaterThan(0);
    expect(JSON.stringify(stored).length).toBeLessThan(2 * MiB);
  });

  test("may be thousands of small files", async () => {
    const files = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`lib/${at % 50}/${at}.txt`, `${at}\n`]));
    files["main.sh"] = `echo "airplane_output_set $(cat lib/*/* | awk '{ sum += $1 } END { print sum }')"`;
    const { status } = await ns.run("many", { taskSpec: { shell: { image: BUSYBOX, entrypoint: "main.sh", files } } });
    expect(status).toMatchObject({ phase: "Succeeded", output: (2999 * 3000) / 2 });
  });
});
