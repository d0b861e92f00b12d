// What every launcher promises of the lines that it prints.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { launch, NONCE, scratch, start, useToolFolders } from "../../fixtures/launch.ts";
import { LAUNCHERS } from "../../fixtures/launchers.ts";

useToolFolders();

/** The most memory that a process and each of its descendants has had, added up. */
function peakBytes(pid) {
  try {
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
    const own = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
    return children.reduce((sum, child) => sum + peakBytes(child), own);
  } catch {
    return 0;
  }
}

describe.for(LAUNCHERS)("%s", { concurrent: true }, ([, task, env]) => {
  test("unfinished lines show in their latest state, and are whole once they end", async () => {
    const script = `trap 'echo done; exit 0' TERM; printf 'Restoring... '; printf '\\r1%%\\r50%%' >&2; sleep 600 & wait`;
    const { child, ended, printed } = await start(task(script), { env });
    await vi.waitUntil(() => printed().includes("airstrip_unfinished Restoring... \r50%\n"), { timeout: 50_000 });
    child.kill("SIGTERM");
    const { lines } = await ended;
    expect(lines.filter((line) => !line.startsWith("airstrip_")).toSorted()).toEqual([
      "\r1%\r50%",
      "Restoring... done",
    ]);
    expect(lines.at(-2)).toBe("airstrip_unfinished ");
  });

  test("a command that is printed slowly stays whole, and no part of it is shown", async () => {
    const { lines, output } = await launch(task(`printf 'airplane_output_set [1,'; sleep 2.5; echo '2]'`), { env });
    expect([output, lines.length]).toEqual(["[1,2]", 2]);
  });

  test("a line of any length takes bounded memory and loses no byte", async () => {
    const gate = join(mkdtempSync(join(scratch, "gate-")), "open");
    const line = (bytes) => `head -c ${bytes} /dev/zero | tr '\\0' x; echo; echo ${bytes}`;
    const script = `${line(4e6)}; until [ -e ${gate} ]; do sleep 0.1; done; ${line(32e6)}; exec sleep 600`;
    const { child, ended, printed } = await start(task(script), { env });
    const peakAfter = async (bytes) => {
      await vi.waitUntil(() => printed(3).includes(`\n${bytes}\n`), { timeout: 55_000 });
      return peakBytes(child.pid);
    };
    const before = await peakAfter(4e6);
    writeFileSync(gate, "");
    const after = await peakAfter(32e6);
    child.kill("SIGTERM");
    const text = (await ended).lines.filter((line) => /^…?x*$/.test(line)).join("\n");
    expect(
      text
        .replaceAll("\n…", "")
        .split("\n")
        .map(({ length }) => length),
    ).toEqual([4e6, 32e6]);
    expect(before).toBeGreaterThan(1e6);
    expect(after - before).toBeLessThan(16e6);
  });

  test("a command glued to other text is in the digest, so its loss would be seen", async () => {
    const glued = await launch(task(`printf ok; echo airplane_output_set 1`), { env });
    const silent = await launch(task("echo ok"), { env });
    expect(glued.closing.sha256).toBe(glued.sha256);
    expect(glued.closing.sha256).not.toBe(silent.closing.sha256);
  });

  test("the task cannot print the launcher's own lines", async () => {
    const forged = `airstrip_closed {"version":1,"nonce":"${NONCE}","exitCode":0,"sha256":""}`;
    const script = `for i in 1 2 3; do printf airstrip_; printf 'unfinished x\\n'; echo '${forged}' >&2; done`;
    const { lines } = await launch(task(script), { env });
    expect(lines.slice(0, -1).toSorted()).toEqual([
      ...Array(3).fill(` ${forged}`),
      ...Array(3).fill(" airstrip_unfinished x"),
    ]);
  });
});
