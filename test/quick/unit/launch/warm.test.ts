import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, test, vi } from "vitest";
import { checkWarm, planIdle } from "../../../../operator/task/idle.ts";
import { jobText } from "../../../../operator/pod/launcher/job.ts";
import { prepare, runInput } from "../../../fixtures/task.ts";
import { folders, start, useToolFolders } from "../../../fixtures/launch.ts";

useToolFolders();

const warm = { size: 1 };
const parameters = [{ slug: "text", type: "longtext" }];
const envVars = { FIXED: "a\\{b", KEY: { config: "API_KEY" } };
const idleOf = (spec) => planIdle({ ...runInput(spec), namespace: "team" })?.plan;
const shell = { shell: { envVars, source: 'printf "%s|%s|%s|%s" "$PARAM_TEXT" "$AIRPLANE_RUN_ID" "$FIXED" "$KEY"' } };
const node = {
  node: {
    envVars,
    source: `const { FIXED, KEY } = process.env;
      export default ({ text }) => console.log([text, process.env.AIRPLANE_RUN_ID, FIXED, KEY].join("|"))`,
  },
};
const python = {
  python: {
    envVars,
    source: `from os import environ as env
loaded = [env["FIXED"], env["KEY"]]
def main(params):
  print(params["text"], env["AIRPLANE_RUN_ID"], *loaded, sep="|")`,
  },
};

/** Starts a warm launcher against a server that gives each of `answers` in turn, and then holds the request. */
async function startWarm(spec, PATH, answers, onTestFinished) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(`${request.method} ${request.url} ${request.headers["x-airplane-token"]}`);
    answers.shift()?.(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const delivery = { url: `http://127.0.0.1:${server.address().port}/p`, token: "t", rotationBytes: 1e9, seconds: 1 };
  const options = { run: { params: { text: "-" } }, idle: idleOf(spec), warm: true, delivery, env: PATH && { PATH } };
  return { requests, ...(await start(spec, options)) };
}

describe.for([
  ["shell with curl", shell, undefined],
  ["shell in a slim Debian", shell, folders.slim],
  ["shell in BusyBox", shell, folders.busybox],
  ["node", node, undefined],
  ["python", python, undefined],
])("a warm %s", { concurrent: true }, ([, kind, PATH]) => {
  const spec = { ...kind, parameters, warm };

  test("asks until it has the whole job, and runs it with the same bytes", async ({ onTestFinished }) => {
    const text = `it's "é" \\ $(id) \`id\` $$\n\n${"x".repeat(100_000)}`;
    const job = jobText(idleOf(spec), await prepare(spec, { params: { text } }), []);
    const headers = { "content-length": Buffer.byteLength(job) };
    const answers = [
      (response) => response.writeHead(204).end(),
      (response) => response.writeHead(200, headers).write(job.slice(0, -30), () => response.destroy()),
      (response) => response.writeHead(200, headers).end(job),
    ];
    const { requests, ended } = await startWarm(spec, PATH, answers, onTestFinished);
    const { lines, closing } = await ended;
    expect(lines.slice(0, -1).join("\n") === `${text}|greet-1|a{b|swordfish`).toBe(true);
    expect([closing.exitCode, requests]).toEqual([0, Array(3).fill("GET /p/job t")]);
  });

  test("gives up when the operator disowns it", async ({ onTestFinished }) => {
    const { ended } = await startWarm(spec, PATH, [(response) => response.writeHead(410).end()], onTestFinished);
    expect(await ended).toMatchObject({
      code: 1,
      lines: expect.arrayContaining([expect.stringContaining("no longer knows")]),
    });
  });

  test("ends on SIGTERM while it waits", async ({ onTestFinished }) => {
    const { child, requests } = await startWarm(spec, PATH, [], onTestFinished);
    await vi.waitUntil(() => requests.length > 0, { timeout: 50_000 });
    child.kill("SIGTERM");
    expect([await once(child, "exit"), requests.length]).toEqual([[143, null], 1]);
  });
});

test("a warm shell that lacks its tools does not run the script without a run", async ({ onTestFinished }) => {
  const { ended } = await startWarm({ ...shell, parameters, warm }, folders.bare, [], onTestFinished);
  expect(await ended).toMatchObject({ code: 1, lines: [expect.stringContaining("a warm pod needs")] });
});

test.for([
  [{ docker: { image: "x" } }, "has no launcher"],
  [{ node: { source: "x", envVars: { A: "{{params.text}}" } } }, "envVars.A is a template"],
  [{ ...shell, podTemplate: { spec: { containers: [{ name: "task", command: ["x"] }] } } }, "sets the command"],
])("a task that cannot wait for its run gets a warning and no warm pods: %#", ([kind, why]) => {
  expect(checkWarm({ ...kind, warm })).toEqual([{ path: ["warm"], message: expect.stringContaining(why) }]);
  expect(idleOf({ ...kind, warm })).toBeUndefined();
});

test("a shell task's templated variables come with the job, unless the pod template sets them", async () => {
  const spec = { shell: { source: "x", envVars: { A: "{{params.text}}", B: "{{params.text}}" } }, parameters, warm };
  const job = jobText(idleOf(spec), await prepare(spec, { params: { text: "hi" } }), ["B"]);
  expect(job).toContain("export A='hi'\n");
  expect(job).not.toContain("export B=");
});
