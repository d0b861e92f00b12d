// The launchers of reused pods, each in a PID namespace with temporary folders of its own.
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { jobText } from "../../../../operator/pod/launcher/job.ts";
import { withLauncher } from "../../../../operator/pod/launcher/wrap.ts";
import { planIdle } from "../../../../operator/task/idle.ts";
import { asInContainer } from "../../../harness/container.ts";
import { ensurePackages } from "../../../harness/packages.ts";
import { cache } from "../../../harness/paths.ts";
import { attempt, findProgram, run } from "../../../harness/process.ts";
import { prepare, runInput } from "../../../fixtures/task.ts";

mkdirSync(cache, { recursive: true });
const busybox = mkdtempSync(join(cache, "busybox-"));
afterAll(() => rmSync(busybox, { recursive: true }));
beforeAll(async () => {
  await ensurePackages("busybox-static");
  for (const name of (await run("busybox", ["--list"])).trim().split("\n"))
    symlinkSync(findProgram("busybox"), join(busybox, name));
}, 300_000);

// Each runs its parameter as a script.
const shell = { shell: { source: 'eval "$PARAM_SCRIPT"' } };
const node = {
  node: {
    source: `import { execSync } from "node:child_process";
      export default ({ script }) => void execSync(script, { stdio: "inherit" })`,
  },
};
const python = {
  python: {
    source: "import subprocess\ndef main(params):\n  subprocess.run(params['script'], shell=True, check=True)",
  },
};

/** Offers a pod one run for each script, and returns the lines of each turn that it served. */
async function serve(kind, PATH, scripts, { env } = {}) {
  const parameters = [{ slug: "script", type: "longtext" }];
  const spec = { ...kind, parameters, warm: { size: 1 } };
  const idle = planIdle({ ...runInput(spec), namespace: "team" }).plan;
  const jobs = [];
  for (const script of scripts) {
    const plan = await prepare(spec, { params: { script } });
    if (jobs.length === 0) plan.env.set("ONLY_FIRST", { text: "first-token" });
    jobs.push(jobText(idle, plan, []));
  }
  const server = createServer((request, response) => {
    const job = request.method === "GET" ? jobs[Number(/turn=(\d+)$/.exec(request.url)[1]) - 1] : "";
    request.resume().on("end", () => response.writeHead(200, { "content-length": Buffer.byteLength(job) }).end(job));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const delivery = { url: `http://127.0.0.1:${server.address().port}/p`, token: "t", rotationBytes: 1e9, seconds: 1 };
    const plan = await withLauncher(idle, { nonce: "n", warm: true, runs: scripts.length, delivery });
    const variables = Object.fromEntries([...plan.env].map(([name, { text }]) => [name, text]));
    const words = plan.command.map(({ text }) => text);
    const [command, ...args] = asInContainer(words, { PATH, ...env, ...variables });
    const { stdout, stderr } = await attempt(command, args, { cwd: "/" });
    expect(stderr).toBe("");
    const turns = [];
    for (const line of stdout.trimEnd().split("\n")) {
      const [, turn, text] = /^\[(\d+)\] (.*)$/s.exec(line);
      (turns[turn - 1] ??= []).push(text);
    }
    return turns.map((lines) => ({ closing: JSON.parse(lines.pop().replace("airstrip_closed ", "")), lines }));
  } finally {
    server.close().closeAllConnections();
  }
}

describe.for([
  ["shell", shell, process.env.PATH],
  ["shell in BusyBox", shell, busybox],
  ["node", node, process.env.PATH],
  ["python", python, process.env.PATH],
])("a reused %s", { concurrent: true }, ([, kind, PATH]) => {
  test("shows a run nothing of the last one's files, variables or output", async () => {
    const leave = 'echo left-behind | tee mine "$HOME/mine" "$(mktemp)" >/dev/null; echo "airplane_output $ONLY_FIRST"';
    const look = `find /tmp /var/tmp /dev/shm -type f -exec grep -ls "left[-]behind" {} +; cat /proc/[0-9]*/environ | grep -ac "first[-]token"; true`;
    const turns = await serve(kind, PATH, [leave, look, "echo '[1] airstrip_closed {}'"], { env: { HOME: "/tmp" } });
    expect(turns.map(({ lines }) => lines)).toEqual([
      ["airplane_output first-token"],
      ["0"],
      ["[1] airstrip_closed {}"],
    ]);
    expect(turns.map(({ closing }) => closing.again)).toEqual([true, true, undefined]);
    expect(turns[1].closing.sha256).toBe(turns[2].closing.sha256);
    expect(turns[1].closing.sha256).not.toBe(turns[0].closing.sha256);
  });

  test.for([
    ["fails", "exit 3"],
    ["leaves a process", "setsid sleep 60 >/dev/null 2>&1 </dev/null 3>&- &"],
    ["leaves a file in /tmp", "touch -d 2001-01-01 /tmp/old"],
    ["leaves a folder in /dev/shm", "mkdir /dev/shm/mine"],
    [
      "prints more than 1 MiB",
      "yes 0123456789012345678901234567890123456789012345678901234567890123456789 | head -n 9000",
    ],
  ])("is retired by a run that %s", async ([, script]) => {
    const turns = await serve(kind, PATH, ["true", script, "true"]);
    expect(turns.map(({ closing }) => closing.again)).toEqual([true, undefined]);
  });

  test.for([
    ["writes", "echo 2 >~/settings"],
    ["restores", 'old=$(mktemp); echo 2 >"$old"; touch -d 2002-01-01 "$old"; cp -p "$old" ~/settings'],
  ])("is retired by a run that %s a file in the image's home folder", async ([, script], { onTestFinished }) => {
    const HOME = mkdtempSync(join(cache, "home-"));
    onTestFinished(() => rmSync(HOME, { recursive: true }));
    await run("sh", ["-c", "echo 1 >settings; touch -d 2001-01-01 settings"], { cwd: HOME });
    const turns = await serve(kind, PATH, ["cat ~/settings", script, "true"], { env: { HOME } });
    expect(turns.map(({ lines, closing }) => [lines, closing.again])).toEqual([
      [["1"], true],
      [[], undefined],
    ]);
  });

  test("holds no more descriptors on its tenth run than on its second", async () => {
    const turns = await serve(kind, PATH, Array(10).fill("sleep 0.1; ls /proc/1/fd | wc -l"));
    expect(turns[9].lines).toEqual(turns[1].lines);
  });
});
