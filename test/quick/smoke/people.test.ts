// What people do: an approval, a runbook's form, the CLI and the page.
import { expect, test } from "vitest";
import { APPROVER, decide, waitForRequest } from "../../fixtures/approval-specs.ts";
import {
  ANSWERER,
  ECHO,
  formAnswer,
  note,
  PICK,
  startRunbook,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";
import { button, choose, phase, runName, soon, useSite } from "../../fixtures/site.ts";
import { busybox } from "../../fixtures/specs.ts";
import { cellsOf } from "../../harness/browser.ts";
import { createUser } from "../../harness/server.ts";

const site = useSite();
const { ns } = site;

test.concurrent("a gated run has no pod until someone approves it", async () => {
  const boss = await createUser(ns, "boss", APPROVER);
  await ns.task("gated", { requireRequests: true, ...ECHO });
  await ns.start("gated", { taskRef: { name: "gated" }, params: { value: 7 } });
  const run = await waitForRequest(ns, "gated");
  expect(await ns.podsOf("gated")).toEqual([]);
  await decide(ns, boss, run);
  expect((await ns.waitForPhase("gated", "Succeeded")).status).toMatchObject({
    output: 7,
    approval: { by: boss.username },
  });
  expect(await ns.podsOf("gated")).toHaveLength(1);
});

test.concurrent("a runbook passes a task's output and a form's answer on to its next task", async () => {
  const { username } = await createUser(ns, "ada", ANSWERER);
  const echo = (slug, value) => ({ slug, task: { taskSpec: ECHO, params: { value } } });
  const blocks = [echo("first", 7), PICK, echo("last", "{{[first.output, pick.output.size]}}")];
  await startRunbook(ns, "book", { blocks: [...blocks, note("shown", "{{last.output.join()}}")] });
  await waitForForm(ns, "book");
  await ns.objects.as(username).create(formAnswer("book", "pick", { size: "M" }, username));
  const status = await waitForRunbook(ns, "book");
  expect([status.phase, status.blocks.at(-1).note]).toEqual(["Succeeded", "7,M"]);
});

test.concurrent(
  "the CLI runs a task, with its log on standard error and its exact output on standard output",
  async () => {
    const source = 'echo "working"; echo "airplane_output_set $PARAM_VALUE"';
    await ns.task("typed", { parameters: ECHO.parameters, shell: { source } });
    const value = '{"b":1.10,"1":9007199254740993}';
    expect(await ns.airstrip(["run", "typed", "-p", `value=${value}`])).toEqual({
      code: 0,
      stdout: `${value}\n`,
      stderr: expect.stringMatching(/^Run typed-\w+\n(.*\n)*working\nSucceeded in .*\n$/),
    });
  },
);

test("a form in Chromium refuses a bad value, starts a run with good ones, and shows its output", async () => {
  const parameters = [
    { slug: "tier", type: "shorttext", name: "Tier", options: [{ label: "Gold", value: "g" }, "silver"] },
    { slug: "count", type: "integer", name: "Count", validate: 'params.count > 10 ? "At most 10" : null' },
  ];
  await ns.task("order", {
    parameters,
    ...busybox('echo "airplane_output_append $ROW"', { ROW: "{{JSON.stringify(params)}}" }),
  });
  const page = await site.open("tasks/order");
  await choose(page, "Tier", "Gold");
  await page.getByRole("textbox", { name: "Count" }).fill("11");
  await page.getByText("At most 10").waitFor();
  await page.getByRole("textbox", { name: "Count" }).fill("10");
  await page.getByText("At most 10").waitFor({ state: "detached" });
  await button(page, "Execute").click();
  await phase(page, "Succeeded").waitFor();
  await soon(() => cellsOf(page.getByRole("table", { name: "Output" }))).toEqual([
    ["tier", "count"],
    ["g", "10"],
  ]);
  expect((await ns.getRun(runName(page))).status.output).toEqual([{ tier: "g", count: 10 }]);
});
