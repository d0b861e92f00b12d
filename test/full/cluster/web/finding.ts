import { afterAll, beforeAll, expect, it } from "vitest";
import { accessibilityViolations, cellsOf } from "../../../harness/browser.ts";
import { TestNamespace } from "../../../harness/index.ts";
import { button, card, phase, printing, runName, screenshot, script, soon } from "../../../fixtures/site.ts";

export function findingTests(site) {
  const ns = new TestNamespace("support");
  const open = (path) => site.open(`/ns/${ns.name}/${path}`);
  const output = {
    total: 1250,
    rows: [{ customer: { name: "Zoë" }, receipt: "https://pay.example/r/1?a=b", trap: "javascript:alert(1)" }],
  };
  const refund = {
    name: "Refund",
    group: "Billing",
    description: "Pays an order **back**. See the [policy](https://wiki.example/refunds).",
    parameters: [
      {
        slug: "cust_id",
        name: "Customer",
        type: "integer",
        options: [
          { label: "Zoë's Café", value: 8814 },
          { label: "Atlas", value: 7 },
        ],
      },
      {
        slug: "orders",
        name: "Orders",
        description: "As in the `orders` table",
        type: "integer",
        multi: true,
        required: false,
      },
    ],
    ...printing(`airplane_output_set ${JSON.stringify(output)}`),
  };
  afterAll(() => ns.remove());
  beforeAll(async () => {
    await ns.create();
    await Promise.all([
      ns.task("refund", refund),
      ns.task("ping", script("true")),
      ns.task("helper", { hidden: true, ...script("true") }),
    ]);
    await Promise.all(
      [8814, 7].map((cust_id, at) =>
        ns.run(`refund-${"ab"[at]}`, { taskRef: { name: "refund" }, params: { cust_id } }),
      ),
    );
  });

  it("groups tasks, and shows a hidden one only when it is asked for", async () => {
    const page = await open("tasks");
    await page.getByRole("heading", { name: "Billing" }).waitFor();
    await page.getByText("Pays an order back. See the policy.").waitFor();
    expect([await page.getByRole("link", { name: /helper/ }).count(), await accessibilityViolations(page)]).toEqual([
      0,
      [],
    ]);
    await screenshot(page, "groups");
    await button(page, "Show 1 hidden task").click();
    await page.getByRole("link", { name: /helper/ }).waitFor();
  });

  it("finds a run by the label of a value", async () => {
    const page = await open("runs");
    await page.getByText("Customer: Atlas").waitFor();
    await page.getByRole("searchbox", { name: "Search by value" }).pressSequentially("refund zoe");
    await soon(async () => (await cellsOf(page.getByRole("table"))).slice(1).map(([run]) => run.split(/\n+/))).toEqual([
      ["refund-a", "Customer: Zoë's Café"],
    ]);
    await screenshot(page, "search");
  });

  it("shows descriptions as Markdown, and takes a pasted column as several values", async () => {
    const page = await open("tasks/refund?cust_id=7");
    await page.getByRole("link", { name: "policy" }).waitFor();
    await page.locator(".help code", { hasText: "orders" }).waitFor();
    await button(page, "Add to Orders").click();
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await page.evaluate(() => navigator.clipboard.writeText("101\r\n102\r\n\r\n103\r\n"));
    await page.keyboard.press("ControlOrMeta+V");
    await soon(() => page.getByRole("textbox", { name: /^Orders \d/ }).count()).toBe(3);
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "pasted");
    await button(page, "Execute").click();
    await phase(page, "Succeeded").waitFor();
    expect((await ns.getRun(runName(page))).spec.params.orders).toEqual([101, 102, 103]);
  });

  const columns = [{ accessor: "customer.name", label: "Who" }, { accessor: "receipt" }, { accessor: "trap" }];
  it.each([
    [
      { type: "table", value: "{{output.rows}}", columns },
      /Who\s+receipt\s+trap\s+Zoë/,
      ["https://pay.example/r/1?a=b"],
    ],
    [
      { type: "statistic", value: "{{output.total / 100}}", label: "Paid back", sublabel: "to {{output.rows.length}}" },
      /Paid back\s+12.5\s+to 1/,
      [],
    ],
    [{ type: "descriptionList", value: [{ term: "Total", description: "{{output.total}}" }] }, /Total\s+1250/, []],
    [{ type: "text", value: "**{{output.total}}** <b>cents</b>" }, /1250 <b>cents<\/b>/, []],
    [{ type: "code", value: "SELECT {{output.total}}", language: "sql" }, /sql\s+SELECT 1250/, []],
    [{ type: "file" }, /does not fit this output\. Its value is not a file[^]*1250/, []],
  ])("draws an output as its task asks (%#)", async (outputDisplay, shown, links) => {
    await ns.task("refund", { ...refund, outputDisplay });
    await soon(() =>
      ns.objects.get("tasks", "refund").then(({ metadata, status }) => metadata.generation - status.observedGeneration),
    ).toBe(0);
    const page = await open("runs/refund-a");
    await soon(() => card(page, "Output").innerText()).toMatch(shown);
    expect(await card(page, "Output").getByRole("link").allInnerTexts()).toEqual(links);
    await screenshot(page, `display-${outputDisplay.type}`);
  });
}
