// What is shown is what is sent, and one gesture makes one run: the cases that need a certain timing or history.
import { beforeAll, expect, it } from "vitest";
import { accessibilityViolations } from "../../../harness/browser.ts";
import { manifest, note, startRunbook, waitForRunbook } from "../../../fixtures/runbook-specs.ts";
import { button, card, phase, runName, screenshot, script, soon } from "../../../fixtures/site.ts";

const ECHO = script('echo "airplane_output_set $ALL"', { ALL: "{{JSON.stringify(params)}}" });
const TARGET = {
  slug: "target",
  name: "Environment",
  type: "shorttext",
  options: ["production", "staging"],
  default: "production",
};
const REASON = { slug: "reason", name: "Reason", type: "shorttext", required: false };
const COUNT = { slug: "count", name: "Count", type: "integer", default: 3 };

export function sendingTests(site) {
  const { ns } = site;
  const runsOf = async (task) => (await ns.objects.list("taskruns")).filter(({ spec }) => spec.taskRef?.name === task);
  const factsOf = (scope) =>
    scope
      .locator(".facts > div")
      .evaluateAll((rows) => rows.map(({ children }) => [...children].map((one) => one.textContent)));
  const sentBy = async (page) => {
    await page.waitForURL(/\/runs\//);
    return (await ns.getRun(runName(page))).spec.params;
  };

  beforeAll(() => ns.task("target", { parameters: [TARGET, COUNT, REASON], ...ECHO }));

  it("takes an option that is typed in full, and refuses part of one or a cleared default", async () => {
    const page = await site.open("tasks/target");
    const list = page.getByRole("combobox", { name: "Environment" });
    await list.fill("stag");
    await page.getByRole("textbox", { name: "Count" }).clear();
    await button(page, "Execute").click();
    await page.getByText('"stag" is typed but not picked').waitFor();
    await page.getByText("the run would take the default, 3").waitFor();
    expect(await list.inputValue()).toBe("stag");
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "form-refused");
    await page.keyboard.type("\n\n");
    expect(await list.inputValue()).toBe("staging");

    await page.getByRole("textbox", { name: "Count" }).fill("4");
    await list.clear();
    await button(page, "Execute").click();
    await page.getByText('the run would take the default, "production"').waitFor();
    await list.fill("staging");
    await button(page, "Execute").click();
    expect(await sentBy(page)).toEqual({ target: "staging", count: 4 });
    expect(await runsOf("target")).toHaveLength(1);
  });

  it("shows the defaults that a run took, and asks before it repeats them", async () => {
    await ns.task("again", { parameters: [TARGET, COUNT, REASON], ...ECHO });
    await ns.run("again-first", { taskRef: { name: "again" }, params: { count: 7 } });
    const added = { slug: "force", name: "Force", type: "boolean", default: true };
    await ns.task("again", {
      name: "Clear the cache",
      parameters: [{ ...TARGET, default: "staging" }, COUNT, REASON, added],
      ...ECHO,
    });
    const page = await site.open("runs/again-first");
    await soon(() => factsOf(card(page, "Parameters"))).toEqual([
      ["Environment", "production (default)"],
      ["Count", "7"],
      ["Reason", "no value"],
    ]);
    await screenshot(page, "run-defaults");

    const dialog = page.getByRole("dialog", { name: "Run Clear the cache again?" });
    await button(page, "Run again").press("Enter");
    await dialog.waitFor();
    await page.keyboard.press("Enter");
    await dialog.waitFor({ state: "detached" });
    await button(page, "Run again").dblclick();
    await soon(() => factsOf(dialog)).toEqual([
      ["Environment", "production"],
      ["Count", "7"],
      ["Reason", "no value"],
      ["Force", "true (default)"],
    ]);
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "run-again");
    expect(await runsOf("again")).toHaveLength(1);

    await button(dialog, "Run again").evaluate((one) => (one.click(), one.click()));
    await page.waitForURL((url) => !url.pathname.endsWith("again-first"));
    await phase(page, "Succeeded").waitFor();
    expect((await ns.getRun(runName(page))).status.output).toEqual({ target: "production", count: 7, force: true });
    expect(await runsOf("again")).toHaveLength(2);

    await page.goto(site.url("tasks/again?_from=again-first"));
    expect(await page.getByRole("combobox", { name: "Environment" }).inputValue()).toBe("production");
  });

  it("shows the defaults of an inline task and of a runbook, and says what a runbook's link lost", async () => {
    await ns.start("inline", { taskSpec: { parameters: [COUNT], ...ECHO }, params: { count: " " } });
    await startRunbook(ns, "defaulted", { parameters: [COUNT], blocks: [note("done", "Done")] });
    const page = await site.open("runs/inline");
    await soon(() => factsOf(card(page, "Parameters"))).toEqual([["count", "3 (default)"]]);
    await page.goto(site.url("runbook-runs/defaulted"));
    await soon(() => factsOf(card(page, "Parameters"))).toEqual([["Count", "3 (default)"]]);
    await page.goto(site.url("runbooks/defaulted?cuont=4&_from=gone"));
    await page.getByText("no such parameter, or it is secret: cuont").waitFor();
    await page.getByText("The earlier run's values could not be read.").waitFor();
  });

  it.each(["Task", "Runbook"])("refuses when the %s has gained a default that the form did not show", async (kind) => {
    const body = kind === "Task" ? ECHO : { blocks: [note("done", "Done")] };
    const name = `changing-${kind.toLowerCase()}`;
    await ns.objects.apply(manifest(kind, name, { parameters: [REASON], ...body }));
    const page = await site.open(`${kind.toLowerCase()}s/${name}`);
    await page.getByRole("textbox", { name: "Reason" }).fill("kept");
    // The page reads the definition every few seconds too. Here no answer reaches it until after the click.
    let release;
    const clicked = new Promise((resolve) => (release = resolve));
    await page.route(`**/api/**/${name}`, (route) => clicked.then(() => route.continue()));
    await ns.objects.apply(manifest(kind, name, { parameters: [REASON, COUNT], ...body }));
    await soon(async () => (await ns.objects.get(`${kind.toLowerCase()}s`, name)).status?.observedGeneration).toBe(2);
    await button(page, "Execute").click();
    release();
    await page.getByText("The parameters have just changed, so nothing was started.").waitFor();
    expect(await page.getByRole("textbox", { name: "Count" }).inputValue()).toBe("3");
    expect(await page.getByRole("textbox", { name: "Reason" }).inputValue()).toBe("kept");
  });

  it("refuses a click that overtakes the showing of a field, or an upload", async () => {
    const parameters = [
      { slug: "more", type: "boolean" },
      { ...COUNT, hidden: "!params.more" },
      { slug: "file", type: "upload", required: false },
    ];
    await ns.task("overtaken", { parameters, ...ECHO });
    const page = await site.open("tasks/overtaken");
    await page.getByRole("switch").evaluate(async (toggle) => {
      toggle.click();
      await Promise.resolve();
      toggle.form.requestSubmit();
    });
    await page.getByText("Your last change showed or hid a field").waitFor();
    await page.getByRole("textbox", { name: "Count" }).waitFor();

    let release;
    const clicked = new Promise((resolve) => (release = resolve));
    await page.route("**/files/**", (route) => clicked.then(() => route.continue()), { times: 1 });
    await page
      .locator('[type="file"]')
      .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
    await page.getByRole("progressbar").waitFor();
    await button(page, "Execute").click({ force: true });
    await page.getByRole("textbox", { name: "Count" }).press("Enter");
    release();
    await page.getByText("1 byte").waitFor();
    await button(page, "Execute").click();
    expect(await sentBy(page)).toEqual({ more: true, count: 3, file: expect.any(String) });
    expect(await runsOf("overtaken")).toHaveLength(1);
  });

  it("sends an editor's last keystroke, and takes no edit while the request is under way", async () => {
    await ns.task("edited", { parameters: [{ slug: "query", type: "sql", default: "apples" }, REASON], ...ECHO });
    const page = await site.open("tasks/edited");
    let release;
    const tried = new Promise((resolve) => (release = resolve));
    await page.route("**/runs", (route) => tried.then(() => route.continue()));
    const asked = page.waitForRequest("**/runs");
    // The editor learns of typing from the DOM's changes, and the click comes before any later task.
    await page.locator(".cm-line").evaluate(async (line) => {
      line.firstChild.nodeValue = "pears";
      await new Promise((resolve) => queueMicrotask(() => queueMicrotask(resolve)));
      document.querySelector('[type="submit"]').click();
    });
    await asked;
    await page.locator(".fields[inert]").waitFor();
    await page.locator('[data-slug="reason"] input').click({ force: true });
    await page.keyboard.type("late");
    expect(await page.locator('[data-slug="reason"] input').inputValue()).toBe("");
    release();
    expect(await sentBy(page)).toEqual({ query: "pears" });
  });

  it("keeps the line breaks of a pasted secret, which its dots would not show to be lost", async () => {
    const parameters = [{ slug: "key", type: "shorttext", secret: true }];
    await ns.task("pasted", {
      parameters,
      ...script('echo airplane_output_set $(echo "$KEY" | wc -l)', { KEY: "{{params.key}}" }),
    });
    const page = await site.open("tasks/pasted", { permissions: ["clipboard-read", "clipboard-write"] });
    await page.getByLabel("key").focus();
    await page.evaluate(() => navigator.clipboard.writeText("begin\nmiddle\nend"));
    await page.keyboard.press("Control+V");
    await button(page, "Execute").click();
    await page.waitForURL(/\/runs\//);
    expect((await ns.waitForEnd(runName(page))).status.output).toBe(3);
  });

  it("does not let the end of a double click answer the next form", async () => {
    await startRunbook(ns, "two-forms", { blocks: ["first", "second"].map((slug) => ({ slug, form: {} })) });
    const page = await site.open("runbook-runs/two-forms");
    const answers = [];
    await page.route(
      "**/answers/*",
      (route) => (answers.push(route.request().url().split("/").at(-1)), route.continue()),
    );
    await button(card(page, "first"), "Continue").click();
    await button(card(page, "second"), "Continue").hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await button(page, "Cancel").click();
    const { blocks } = await waitForRunbook(ns, "two-forms");
    expect([answers, blocks.map(({ state }) => state)]).toEqual([["first"], ["Succeeded", "Cancelled"]]);
  });
}
