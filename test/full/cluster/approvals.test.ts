// Airplane's SDKs against a gated task. test/quick/rig/approval-gate.test.ts has every other way to start a run.
import { afterAll, beforeAll, expect, test } from "vitest";
import { APPROVER, decide, requestOf } from "../../fixtures/approval-specs.ts";
import { busybox } from "../../fixtures/specs.ts";
import { testImage, useNamespace } from "../../harness/index.ts";
import { answerJson, startApi } from "../../harness/mock-api.ts";
import { createUser } from "../../harness/server.ts";

const ns = useNamespace("approvals");
let api, boss;

beforeAll(async () => {
  [api, boss] = await Promise.all([startApi(answerJson("{}"), { inCluster: true }), createUser(ns, "boss", APPROVER)]);
});
afterAll(() => api?.close());

const JAVASCRIPT = `const { default: airplane } = require("airplane");
const call = () => airplane.execute("by_js").then(({ output }) => output, ({ message }) => message);
call().then(async (first) => airplane.setOutput([first, await call()]));`;
const PYTHON = `import airplane
first = airplane.execute("by_py").output
try:
    airplane.execute("by_py")
except airplane.exceptions.RunTerminationException as error:
    airplane.set_output([first, str(error)])`;

test.concurrent.for([
  ["js", "sdk", ["node", "-e", JAVASCRIPT]],
  ["py", "python-sdk", ["python3", "-c", PYTHON]],
])("no run from the %s SDK starts without its own approval, though the cache has its result", async (row) => {
  const [sdk, image, entrypoint] = row;
  const executions = () => api.requests.filter(({ url }) => url === `/${sdk}`).length;
  const script = `wget -qO- ${api.url}/${sdk}; echo; echo 'airplane_output_set "paid"'`;
  await ns.task(`by-${sdk}`, { requireRequests: true, allowCachedMaxAge: 600, ...busybox(script) });
  await ns.start(sdk, { taskSpec: { docker: { image: await testImage(image), entrypoint } } });

  const first = await requestOf(ns, `by-${sdk}`);
  expect([await ns.podsOf(first.metadata.name), first.status.output, executions()]).toEqual([[], undefined, 0]);
  await decide(ns, boss, first);
  expect((await ns.waitForPhase(first.metadata.name, "Succeeded")).status.approval.by).toBe(boss.username);
  await decide(ns, boss, await requestOf(ns, `by-${sdk}`), { decision: "reject", comment: "Once is enough" });
  const { status } = await ns.waitForPhase(sdk, "Succeeded");
  expect([status.output, executions()]).toEqual([["paid", expect.stringContaining("Once is enough")], 1]);
});
