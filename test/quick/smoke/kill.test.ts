import { expect, test } from "vitest";
import { GATE, outputComplete, touchGate } from "../../fixtures/specs.ts";
import { killOperator, useNamespace, waitForOperator } from "../../harness/index.ts";
import { answerJson, startApi } from "../../harness/mock-api.ts";

const ns = useNamespace("kill");

test("a run executes once and loses no output, though the operator is killed in its course", async ({
  onTestFinished,
}) => {
  const counter = await startApi(answerJson("{}"), { inCluster: true });
  onTestFinished(counter.close);
  const source = `curl -fsS -o /dev/null ${counter.url}; echo airplane_output_append 1; ${GATE}; echo airplane_output_append 2`;
  await ns.start("survivor", { taskSpec: { shell: { source } } });
  const { podName } = (await ns.waitForRun("survivor", ({ status }) => status.output)).status;
  await killOperator();
  await touchGate(ns, podName);
  const run = await ns.waitForEnd("survivor");
  expect(run.status).toMatchObject({ phase: "Succeeded", output: [1, 2], attempts: [{ podName }] });
  expect([outputComplete(run).reason, counter.requests.length]).toEqual(["Verified", 1]);
  await waitForOperator();
});
