// Also leaves a picture of each page in .cache/screenshots.
import { afterAll, beforeAll, expect, it } from "vitest";
import { accessibilityViolations } from "../../../harness/browser.ts";
import { TestNamespace } from "../../../harness/index.ts";
import { useServer } from "../../../harness/server.ts";
import { button, card, printing, screenshot, script, soon } from "../../../fixtures/site.ts";

const INVOICES = [
  ["Northwind Traders", 12840.5, 64, "EUR", ["email", "phone"]],
  ["Café Müller GmbH", 2310, 47, "EUR", ["email"]],
  ["Blue Harbour Logistics", 48125.75, 41, "USD", ["email", "letter"]],
  ["Fjord & Pine", 960.2, 38, "NOK", []],
  ["Atlas Print Works", 7400, 33, "GBP", ["email"]],
  ["Sakura Robotics", 19999.99, 31, "USD", ["phone"]],
].map(([customer, amount, days_late, currency, reminders], index) => ({
  invoice: 20417 + 13 * index,
  customer,
  amount,
  currency,
  days_late,
  reminders,
}));

export function looksTests(site) {
  const ns = new TestNamespace("billing");
  const server = useServer();
  afterAll(() => ns.remove());

  beforeAll(async () => {
    await ns.create();
    await Promise.all([
      ns.task("overdue-invoices", {
        name: "Overdue invoices",
        description: "Lists unpaid invoices, and can remind their customers.",
        parameters: [
          {
            slug: "days",
            type: "integer",
            name: "Days late",
            description: "Leave out invoices newer than this.",
            default: 30,
          },
          {
            slug: "regions",
            type: "shorttext",
            name: "Regions",
            multi: true,
            options: ["Europe", "Americas", "Asia"],
            default: ["Europe"],
          },
          { slug: "since", type: "datetime", name: "Issued after", required: false },
          {
            slug: "filter",
            type: "sql",
            name: "Condition",
            required: false,
            default: "amount > 500 and status <> 'disputed'",
          },
          { slug: "exempt", type: "upload", name: "Exempt customers", required: false },
          { slug: "remind", type: "boolean", name: "Send reminders" },
        ],
        schedules: {
          yearly: { name: "Year end", cron: "0 6 31 12 *", timeZone: "Europe/Paris", paramValues: { remind: false } },
          monthly: { cron: "0 6 1 * *", suspend: true, paramValues: { remind: false } },
        },
        webhooks: {
          ledger: { scheme: "standard", secret: { config: "ledger_secret" }, paramValues: { remind: false } },
          by_url: { paramValues: { remind: false } },
        },
        subscriptions: { imported: { events: ["Succeeded"], tasks: ["import_ledger"], paramValues: { remind: true } } },
        ...printing(
          "Reading the ledger",
          ...INVOICES.map((row) => `airplane_output_append ${JSON.stringify(row)}`),
          "Found 6 overdue invoices",
          "No reminders were sent",
        ),
      }),
      ns.task("refund", {
        name: "Refund an order",
        description: "Pays an order back to its card.",
        ...script("echo The gateway refused the card; exit 3"),
      }),
    ]);
    await Promise.all([
      ns.run("overdue-invoices-x7k2p", {
        taskRef: { name: "overdue-invoices" },
        runner: "admin",
        params: { days: 30, regions: "Europe", remind: false },
      }),
      ns.run("refund-m4q9z", { taskRef: { name: "refund" } }),
    ]);
  });

  it.each([
    ["tasks", "tasks", (page) => page.getByText("Refund an order")],
    ["task", "tasks/overdue-invoices", (page) => page.getByRole("textbox", { name: "Condition" })],
    ["runs", "runs", (page) => page.getByText("refund-m4q9z")],
    ["run", "runs/overdue-invoices-x7k2p", (page) => card(page, "Log").getByText("No reminders were sent")],
    ["failed-run", "runs/refund-m4q9z", (page) => card(page, "Log").getByText("The gateway refused the card")],
  ])("%s passes axe in light and dark, and fits a phone", async (name, path, lastToCome) => {
    const page = await site.open(`/ns/${ns.name}/${path}`);
    await lastToCome(page).waitFor();
    await soon(() => page.getByText(/^Loading/).count()).toBe(0);
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, `${name}-light`);

    await page.emulateMedia({ colorScheme: "dark" });
    expect(await accessibilityViolations(page, ["color-contrast", "link-in-text-block"])).toEqual([]);
    await screenshot(page, `${name}-dark`);

    await page.emulateMedia({ colorScheme: "light" });
    await page.setViewportSize({ width: 360, height: 740 });
    await screenshot(page, `${name}-phone`);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(await accessibilityViolations(page)).toEqual([]);
  });

  it("shows a task's triggers, with a secret URL only when asked, and their last runs and refusals", async () => {
    await ns.task("hooked", {
      ...script("true"),
      webhooks: { hook: {} },
      schedules: { later: { cron: "0 6 31 12 *" } },
    });
    const page = await site.open(`/ns/${ns.name}/tasks/hooked`);
    const triggers = card(page, "Triggers");
    await triggers.getByText(/^Next/).waitFor();
    expect(await triggers.getByText(/^\/hooks/).isVisible()).toBe(false);
    await triggers.getByText("Show the secret URL").click();
    const path = await triggers.getByText(/^\/hooks/).innerText();
    const { json } = await server.post(path);
    await server.post(`${path}x`);
    await page.reload();
    await triggers.getByText("the end of the URL is wrong").waitFor();
    await screenshot(page, "triggers");
    await triggers.getByRole("link", { name: "Last run" }).click();
    await page.getByText("Webhook hook").waitFor();
    expect(page.url()).toContain(json.run);
  });

  it("follows the system's theme until one is chosen, and then keeps that", async () => {
    const page = await site.open("tasks", { colorScheme: "dark" });
    const isDark = () =>
      page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)[0]) < 128);
    await soon(isDark).toBe(true);
    await button(page, "Theme: system. Switch to light").click();
    await page.reload();
    await button(page, "Theme: light. Switch to dark").waitFor();
    expect(await isDark()).toBe(false);
  });
}
