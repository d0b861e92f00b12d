import { afterAll, beforeAll, expect, it } from "vitest";
import { accessibilityViolations } from "../../../harness/browser.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../../harness/databases.ts";
import { resourceSecret } from "../../../harness/mock-api.ts";
import { startRunbook } from "../../../fixtures/runbook-specs.ts";
import { button, card, choose, phase, screenshot, soon } from "../../../fixtures/site.ts";

const ODD_NAME = "Adam <b>[x](http://a.example)*";

export function runbookTests(site) {
  let database;
  beforeAll(async () => {
    database = await startDatabase("postgres", { inCluster: true });
    await database.query(`CREATE TABLE customers (id bigint, name text, credit int);
      INSERT INTO customers VALUES (9007199254740992, 'Ada', 0), (9007199254740993, '${ODD_NAME}', 5), (3, 'Grace', 0)`);
    await site.ns.objects.create(
      resourceSecret("shop-db", "postgres", { url: database.url, password: DATABASE_PASSWORD }),
    );
    await site.ns.kubectl(["apply", "-f", "examples/runbook.yaml"]);
  });
  afterAll(() => database?.stop());

  async function look(page, name) {
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, name);
  }

  it("the example looks customers up, lets a person pick one, skips a block and passes the pick on", async () => {
    const page = await site.open("runbooks");
    await page.getByRole("link", { name: /Give credit/ }).click();
    await page.getByRole("textbox", { name: "Part of the name" }).fill("ada");
    await page.getByRole("textbox", { name: "Amount" }).fill("20");
    await look(page, "runbook");
    await button(page, "Execute").click();
    await phase(page, "Waiting").waitFor();

    await page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: "Runbooks" }).click();
    const waiting = card(page, "Waiting for an answer").getByRole("link");
    await waiting.waitFor();
    await look(page, "runbooks");
    await waiting.click();
    await card(page, "Find customers").getByText("9007199254740993").waitFor();
    await choose(page, "Customer", ODD_NAME);
    await look(page, "runbook-waiting");
    await button(page, "Continue").click();

    await phase(page, "Succeeded").waitFor();
    await card(page, "Approve a large sum").getByText("Skipped").waitFor();
    await card(page, "Pick one").getByText("Answered by").waitFor();
    await soon(() => card(page, "Summary").locator("strong").textContent()).toBe(ODD_NAME);
    await card(page, "Add the credit").getByRole("cell", { name: "25" }).waitFor();
    await look(page, "runbook-finished");
    expect(await database.query("SELECT credit FROM customers ORDER BY id")).toBe("0\n0\n25");
  });

  it("shows a note's Markdown with nothing in it that runs or loads, and cancels at a form", async () => {
    const content =
      "# Title\n<script>alert(1)</script>\n\n![logo](/logo.png) [bad](javascript:alert(1)) [good](/ns)\n\n|a|\n|-|\n|b|";
    await startRunbook(site.ns, "notes", {
      blocks: [
        { slug: "read", note: { content } },
        { slug: "ask", form: {} },
        { slug: "never", form: {} },
      ],
    });
    const page = await site.open("runbook-runs/notes", { viewport: { width: 390, height: 800 }, colorScheme: "dark" });
    const note = card(page, "read");
    await note.getByRole("cell", { name: "b" }).waitFor();
    expect(await note.textContent()).toContain("<script>alert(1)</script>");
    expect([await note.locator("script, img").count(), await note.getByRole("link").allTextContents()]).toEqual([
      0,
      ["good"],
    ]);
    await phase(page, "Waiting").waitFor();
    await look(page, "runbook-phone");
    await button(page, "Cancel").click();
    await phase(page, "Cancelled").waitFor();
    await card(page, "never").getByText("Not reached").waitFor();
  });
}
