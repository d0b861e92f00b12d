import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { accessibilityViolations, cellsOf, startUi } from "../../../harness/browser.ts";
import { eventually, kubeconfig } from "../../../harness/index.ts";
import { createUser } from "../../../harness/server.ts";
import { folder } from "../../../fixtures/folder.ts";
import { startRunbook, waitForRunbook } from "../../../fixtures/runbook-specs.ts";
import { button, card, choose, openPage, phase, runName, screenshot, soon } from "../../../fixtures/site.ts";

const PHONE = { viewport: { width: 360, height: 740 } };
const MARKUP = "<img src=x onerror=alert(1)> **broken**";

async function look(page, name) {
  expect(await accessibilityViolations(page)).toEqual([]);
  expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
  await screenshot(page, name);
}

export function peopleTests(site) {
  const { ns } = site;

  /** The page as someone sees it who has only this role of the chart. */
  async function openAs(name, role) {
    const { username, token } = await createUser(ns, name, []);
    const binding = { roleRef: { kind: "ClusterRole", name: role }, subjects: [{ kind: "User", name: username }] };
    await ns.objects.create({
      apiVersion: "rbac.authorization.k8s.io/v1",
      kind: "RoleBinding",
      metadata: { name: role },
      ...binding,
    });
    await eventually(() => ns.objects.as(username).list(role === "airstrip-answer" ? "runbooks" : "tasks"));
    const config = parse(readFileSync(kubeconfig, "utf8"));
    config.users = config.users.map((one) => ({ name: one.name, user: { token } }));
    const ui = await startUi(["--no-open"], { KUBECONFIG: join(folder({ config: JSON.stringify(config) }), "config") });
    onTestFinished(() => ui.stop());
    const page = await openPage(site.browser, [ui.link.origin], PHONE);
    await page.goto(ui.link.href);
    return page;
  }

  it("the example is requested by one person, and previewed and approved by another on a phone", async () => {
    await ns.kubectl(["apply", "-f", "examples/approval.yaml"]);
    const asking = await site.open("tasks/refund");
    await asking.getByRole("textbox", { name: "Order" }).fill("1042");
    await asking.getByRole("textbox", { name: "Amount" }).fill("25");
    await choose(asking, "Pay back by", "Store credit");
    await asking.getByRole("textbox", { name: "Reason" }).fill(MARKUP);
    await look(asking, "request-form");
    await button(asking, "Request").click();
    await card(asking, "Decision").getByText("someone else must approve").waitFor();
    const name = runName(asking);

    const page = await openAs("approver", "airstrip-approve");
    const item = page.getByRole("link", { name: /Refund an order/ });
    await item.waitFor();
    await page.getByRole("link", { name: "Inbox 1" }).waitFor();
    await look(page, "inbox-phone");
    await item.click();
    await card(page, "Request").getByText(MARKUP).waitFor();
    await soon(() => card(page, "Parameters").innerText()).toMatch(/Pay back by\s+credit \(Store credit\)/);
    await soon(() => cellsOf(card(page, "Preview").getByRole("table"))).toEqual([
      ["order", "amount", "state"],
      ["1042", "25", "would be refunded"],
    ]);
    await page.getByRole("textbox", { name: "Comment" }).fill("Checked the order");
    await look(page, "request-phone");
    expect(await ns.podsOf(name)).toEqual([]);
    await button(page, "Approve").dblclick();

    await phase(asking, "Succeeded").waitFor();
    await card(asking, "Output").getByRole("cell", { name: "refunded", exact: true }).waitFor();
    await card(asking, "Request").getByText("Checked the order").waitFor();
    await page.getByRole("link", { name: "Inbox", exact: true }).waitFor();
    await look(asking, "request-approved");
  });

  it("shows displays and a prompt as they come, and takes the answer", async () => {
    const source = `import airplane from "airplane";
export default async () => {
  await airplane.display.text("## Found **two** ${MARKUP}");
  await airplane.display.table([{ id: 1, name: "Ada" }, { id: 2, name: "Grace" }]);
  const options = [{ label: "Ada", value: 1 }, { label: "Grace", value: 2 }];
  const { who } = await airplane.prompt({ who: { type: "integer", name: "Who", options } }, { description: "Pick *one*", confirmText: "Pay" });
  await airplane.display.json({ who });
  await airplane.display.file(await airplane.file.upload("a receipt", "receipt.txt"));
  return airplane.prompt.confirm({ cancelText: "No more" }).catch(() => who);
}`;
    await ns.start("prompting", { taskSpec: { node: { source } } });
    const page = await site.open("runs/prompting");
    await page.getByRole("heading", { name: "Found two" }).waitFor();
    await page.getByRole("table", { name: "Display 2" }).getByText("Grace").waitFor();
    await phase(page, "Waiting").waitFor();
    await choose(page, "Who", "Grace");
    await look(page, "prompt");
    await button(page, "Pay").click();
    await card(page, "Prompt, answered").getByText("(Grace)").waitFor();
    await page.getByText("a receipt").waitFor();
    await button(page, "No more").click();
    await phase(page, "Succeeded").waitFor();
    await card(page, "Prompt, declined").getByText("Declined by").waitFor();
    await look(page, "prompt-answered");
    expect([(await ns.getRun("prompting")).status.output, await page.locator("main img").count()]).toEqual([2, 0]);
  });

  it("shows someone who may only answer the prompt, and nothing else of the run", async () => {
    const source = `import airplane from "airplane";
export default async () => (console.log("private"), airplane.prompt.text("金額"))`;
    await ns.task("asks", { name: "Asks", node: { source } });
    await ns.start("asked", { taskRef: { name: "asks" } });
    await ns.waitForRun("asked", ({ status }) => status.reason === "WaitingForAnswer");
    const page = await openAs("answerer", "airstrip-answer");
    await page.getByRole("link", { name: /^Asks/ }).click();
    await page.getByRole("textbox", { name: "金額" }).fill("百円");
    await look(page, "prompt-phone");
    await button(page, "Continue").click();
    await card(page, "Prompt, answered").getByText("百円").waitFor();
    expect([(await ns.waitForEnd("asked")).status.output, await page.getByText("private").count()]).toEqual([
      "百円",
      0,
    ]);
  });

  it("does not put another run under a reader's click, and rejects a form with a comment", async () => {
    const spec = { blocks: [{ slug: "check", form: { parameters: [{ slug: "size", type: "integer" }] } }] };
    await startRunbook(ns, "replaced", spec);
    const page = await site.open("runbook-runs/replaced");
    await button(page, "Reject").waitFor();
    await ns.objects.delete("runbookruns", "replaced");
    await startRunbook(ns, "replaced", spec);
    await button(page, "Read the new one").click();
    await page.getByRole("textbox", { name: "Comment" }).fill("Not today");
    await button(page, "Reject").click();
    await card(page, "check").getByText("Rejected by").waitFor();
    expect((await waitForRunbook(ns, "replaced")).message).toContain("Not today");
  });
}
