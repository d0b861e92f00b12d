// CRI-O's real log writer, with a script in the place of runc.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { explainMiss } from "../../../operator/runs/cache/miss.ts";
import { completeness } from "../../../operator/controller/taskrun/capture/result.ts";
import { splicesStreams } from "../../../operator/pod/observe.ts";
import { ensurePackages } from "../../harness/packages.ts";
import { run } from "../../harness/process.ts";
import { folder } from "../../fixtures/folder.ts";
import { decodeReads } from "../../fixtures/decode.ts";

beforeAll(() => ensurePackages("conmon"));

/** The task's log, decoded. In the task, `logged TEXT` waits until conmon has written that text. */
async function underConmon(task) {
  const work = folder({
    runtime: `#!/bin/sh
      cd "$(dirname "$0")"
      logged() { until grep -qs "$1" log; do sleep 0.02; done; }
      (while kill -0 $$ 2>/dev/null; do sleep 0.02; done; ${task}) &
      printf %s $! > pid`,
  });
  const [runtime, log, pid] = ["runtime", "log", "pid"].map((name) => join(work, name));
  chmodSync(runtime, 0o755);
  await run("conmon", [
    ...["--sync", "--cid", "airstrip", "--cuuid", "airstrip", "--name", "task", "--runtime", runtime],
    ...["--bundle", work, "--socket-dir-path", work, "--container-pidfile", pid, "--log-path", `k8s-file:${log}`],
  ]);
  // The kubelet serves both streams as one, and adds no newline after a partial record.
  const served = readFileSync(log, "utf8").replace(/^\S+ std(?:out|err) ([PF]) ([^\n]*)\n/gm, (_, tag, text) =>
    tag === "P" ? text : `${text}\n`,
  );
  return decodeReads([Buffer.from(served)]);
}

function verdict(runtime, { warnings }, proof) {
  const pod = { status: { containerStatuses: [{ name: "task", containerID: `${runtime}://0123` }] } };
  return completeness({ kind: "whole", spliced: splicesStreams(pod) }, warnings.length, proof);
}

test("standard error can change a command with no sign, so no log from CRI-O proves an output", async () => {
  const decoded = await underConmon(`printf 'airplane_output_set 1'; logged set; echo 7 >&2; logged 'F 7'; echo 2`);
  expect(decoded).toMatchObject({ text: "17", warnings: [] });
  const outputComplete = verdict("cri-o", decoded);
  expect(outputComplete).toMatchObject({ status: "Unknown", message: expect.stringMatching(/2>&1.*launcher/) });
  expect([
    verdict("cri-o", decoded, false),
    verdict("cri-o", decoded, true),
    verdict("containerd", decoded),
  ]).toMatchObject([{ reason: "StreamsMixed" }, { reason: "Verified" }, { reason: "WholeLog" }]);

  const status = {
    phase: "Succeeded",
    cache: { key: "k" },
    attempts: [{}],
    conditions: [{ type: "OutputComplete", ...outputComplete }],
  };
  expect(explainMiss({ key: "k" }, { metadata: { name: "earlier" }, status }, 0)).toEqual({
    missReason: "Incomplete",
    miss: expect.stringContaining("CRI-O"),
  });
});

test("a progress bar swallows a command, and the message gives the remedy", async () => {
  const decoded = await underConmon(`printf '\\r99%%' >&2; logged 99%; echo airplane_output_set 12`);
  expect(verdict("cri-o", decoded)).toMatchObject({ status: "False", message: expect.stringContaining("2>&1") });
});

test("with 2>&1, commands among whole lines of standard error all arrive", async () => {
  const rows = Array.from({ length: 2000 }, (_, row) => row);
  const task = `exec 2>&1; for i in $(seq 0 1999); do echo "airplane_output_append $i"; echo "at $i" >&2; done`;
  expect(await underConmon(task)).toMatchObject({ text: JSON.stringify(rows), warnings: [] });
});
