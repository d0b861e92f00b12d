import { expect, test } from "vitest";
import { EventRecorder } from "../../../../operator/kube/events.ts";
import { TASK_RUNS } from "../../../../operator/kube/resources.ts";
import { eventually } from "../../../harness/eventually.ts";
import { answerJson } from "../../../harness/mock-api.ts";
import { serve } from "./server.ts";

test("a flood of normal events is cut short, and a warning after it is still sent, last", async () => {
  const { client, requests } = await serve(answerJson("{}"));
  const events = new EventRecorder(client, console);
  const run = { metadata: { namespace: "default", name: "run", uid: "1" } };
  for (let count = 0; count < 2000; count++)
    events.record(TASK_RUNS, run, { type: "Normal", reason: "Completed", message: "" });
  events.record(TASK_RUNS, run, { type: "Warning", reason: "OutputWarning", message: "" });
  await eventually(() => requests.some(({ body }) => body.includes("OutputWarning")), { timeout: 30_000 });
  expect(requests.at(-1).body).toContain("OutputWarning");
  expect(requests.length).toBeGreaterThan(300);
  expect(requests.length).toBeLessThan(400);
});
