import { expect, it, onTestFinished } from "vitest";
import { cellsOf } from "../../../harness/browser.ts";
import { TestNamespace } from "../../../harness/index.ts";
import { button, card, phase, printing, runName, screenshot, script, soon } from "../../../fixtures/site.ts";

export function runTests(site) {
  const { ns } = site;

  it("cancels a run, runs it again, and links it with its child", async () => {
    const call = `wget -qO- --header "X-Airplane-Token: $AIRPLANE_TOKEN" --header "Content-Type: application/json" --post-data '{"slug":"child"}' "$AIRPLANE_API_HOST/v0/tasks/execute"`;
    await ns.task("child", printing("airplane_output_set 1"));
    await ns.task("parent", script(`trap exit TERM; ${call}; sleep 600 & wait`));
    const page = await site.open("tasks/parent");
    await button(page, "Execute").click();
    await card(page, "Child runs").getByText("Succeeded").waitFor();
    const first = runName(page);
    await screenshot(page, "parent");
    await card(page, "Child runs").getByRole("link").click();
    await card(page, "Details").getByRole("link", { name: first }).click();

    await button(page, "Cancel").click();
    await phase(page, "Cancelled").waitFor();
    await button(page, "Run again").click();
    await button(page.getByRole("dialog"), "Run again").click();
    await page.waitForURL((url) => !url.pathname.endsWith(first));
    expect((await ns.getRun(runName(page))).spec.taskRef).toEqual({ name: "parent" });
    await button(page, "Cancel").click();
    await phase(page, "Cancelled").waitFor();
  });

  it("changes namespace, and pages and filters runs, with each view at a URL", async () => {
    const other = await new TestNamespace("web-list").create();
    onTestFinished(() => other.remove());
    // These lack a parameter, so they fail with no pod.
    const spec = { parameters: [{ slug: "a", type: "integer" }], ...printing("") };
    await Promise.all([other.task("alpha", spec), other.task("beta", spec)]);
    const names = Array.from({ length: 27 }, (_, index) => `alpha-${index}`);
    await Promise.all([...names, "beta-0"].map((name) => other.run(name, { taskRef: { name: name.split("-")[0] } })));

    const page = await site.open("runs");
    const listed = async () =>
      (await cellsOf(page.getByRole("table", { name: "Runs" }))).slice(1).map(([name]) => name);
    await page.getByLabel("Namespace").selectOption(other.name);
    await page.getByLabel("Task", { exact: true }).selectOption("beta");
    await soon(listed).toEqual(["beta-0"]);
    await page.getByLabel("Task", { exact: true }).selectOption("alpha");
    await soon(listed).toHaveLength(25);
    const newest = await listed();
    await page.getByRole("link", { name: "Older" }).click();
    await page.reload();
    await soon(listed).toHaveLength(2);
    expect([...newest, ...(await listed())].sort()).toEqual(names.sort());

    await page.getByLabel("Status").selectOption("Succeeded");
    await page.getByText("No run matches").waitFor();
    await page.getByRole("link", { name: "Clear filters" }).click();
    await page.getByRole("table").getByRole("link").first().click();
    await page.getByRole("alert").getByText("params.a: it is required").waitFor();
  });

  it("says what to do when a page is loading, empty, missing or failed", async () => {
    await ns.task("unready", { parameters: [{ slug: "Bad Slug", type: "integer" }], ...printing("") });
    const page = await site.open("/ns/kube-public/tasks");
    await page.getByText("Pick another namespace, ask a cluster administrator for access, or add a task").waitFor();
    await screenshot(page, "empty");
    await page.goto(site.url("tasks?q=nothing-is-called-this"));
    await page.getByText("Try fewer words").waitFor();
    await page.goto(site.url("runs/absent"));
    await page.getByText("Check the name and the namespace.").waitFor();
    await screenshot(page, "not-found");
    await page.goto(site.url("runs?phase=Nonsense"));
    await page.getByText("Something went wrong").waitFor();
    await page.goto(site.url("elsewhere"));
    await page.getByText("Check the link, or go to").waitFor();

    await page.route("**/tasks/unready", (route) =>
      route.request().isNavigationRequest()
        ? route.continue()
        : page
            .getByText("Loading the task…")
            .waitFor()
            .then(() => route.continue()),
    );
    await page.goto(site.url("tasks/unready"));
    await page.getByText("This task cannot run until its author fixes it.").waitFor();
    expect(await button(page, "Execute").isDisabled()).toBe(true);
  });
}
