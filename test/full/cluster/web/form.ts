import Papa from "papaparse";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { accessibilityViolations, cellsOf, downloaded } from "../../../harness/browser.ts";
import { createGate } from "../../../harness/index.ts";
import { button, card, choose, phase, runName, screenshot, script, soon } from "../../../fixtures/site.ts";

const EVERY_TYPE = [
  { slug: "short", type: "shorttext", name: "Customer", description: "As on the invoice." },
  { slug: "long", type: "longtext", name: "Notes" },
  { slug: "query", type: "sql", name: "Query" },
  { slug: "flag", type: "boolean", name: "Dry run" },
  { slug: "whole", type: "integer", name: "Account" },
  { slug: "real", type: "float", name: "Rate", default: 0.5 },
  { slug: "day", type: "date", name: "Day" },
  { slug: "moment", type: "datetime", name: "Moment" },
  { slug: "data", type: "json", name: "Data" },
  { slug: "config", type: "configvar", name: "Database", regex: "db_.*" },
  { slug: "tier", type: "shorttext", name: "Tier", options: [{ label: "Gold", value: "g" }, "silver"] },
  { slug: "sizes", type: "integer", name: "Sizes", multi: true, options: [1, 2, 3] },
  { slug: "tags", type: "shorttext", name: "Tags", multi: true },
  { slug: "file", type: "upload", name: "Contract" },
  { slug: "pin", type: "shorttext", name: "PIN", secret: true },
];

const RULES = [
  { slug: "country", type: "shorttext", name: "Country", options: ["US", "CA"] },
  { slug: "state", type: "shorttext", name: "State", hidden: 'params.country !== "US"', regex: "[A-Z]{2}" },
  {
    slug: "city",
    type: "shorttext",
    name: "City",
    options: { slug: "cities", params: { country: "{{params.country}}" } },
  },
  { slug: "count", type: "integer", name: "Count", default: 1, validate: 'params.count > 10 ? "At most 10" : null' },
];

export function formTests(site) {
  const { ns } = site;
  const field = (page, name) => page.getByRole("textbox", { name, exact: true });
  const echo = script('echo "airplane_output_set $ALL"', { ALL: "{{JSON.stringify(params)}}" });

  beforeAll(() =>
    Promise.all([
      ns.objects.create({
        apiVersion: "v1",
        kind: "ConfigMap",
        metadata: { name: "configs", labels: { "airstrip.dev/config": "true" } },
        data: { db_main: "main.internal", db_test: "test.internal", other: "x" },
      }),
      ns.task("cities", {
        parameters: [{ slug: "country", type: "shorttext" }],
        allowCachedMaxAge: 600,
        ...script('echo "airplane_output_set $LIST"', {
          LIST: '{{params.country === "US" ? ["Boston", "Austin"] : ["Québec"]}}',
        }),
      }),
      ns.task("rules", { parameters: RULES, allowCachedMaxAge: 600, ...echo }),
    ]),
  );

  it("takes every type, shows rows while the run is going, and gives a CSV that matches", async () => {
    const gate = await createGate();
    onTestFinished(() => gate.close());
    const plain = EVERY_TYPE.map(({ slug }) => slug).slice(0, -2);
    const row = (name, json) => `printf 'airplane_output_append {"name":"${name}","value":%s}\\n' "${json}"`;
    const lines = [
      ...plain.map((slug) => row(slug, `$V_${slug}`)),
      "echo halfway",
      gate.wait,
      row("file", '\\"$(wget -qO- "$URL")\\"'),
      row("pin length", "${#PIN}"),
    ];
    const variables = Object.fromEntries(
      plain.map((slug) => [`V_${slug}`, `{{JSON.stringify(params.${slug}${slug === "config" ? ".value" : ""})}}`]),
    );
    await ns.task("every-type", {
      name: "Every type",
      parameters: EVERY_TYPE,
      ...script(lines.join("\n"), { ...variables, URL: "{{params.file.url}}", PIN: "{{params.pin}}" }),
    });

    const page = await site.open("tasks/every-type", { timezoneId: "Europe/Paris" });
    await field(page, "Customer").fill('Zoë, "Z"');
    await field(page, "Notes").fill("one\ntwo");
    await field(page, "Query").fill("select 'typed over'");
    // On a busy machine the text can arrive before the editor has heard of the selection that it replaces.
    await page.evaluate(() => addEventListener("selectionchange", (event) => event.stopPropagation(), true));
    await field(page, "Query").fill("select 1");
    await page.getByRole("switch", { name: "Dry run" }).check();
    await field(page, "Account").fill("9007199254740993");
    await page.getByLabel("Day").fill("2021-03-20");
    await page.getByLabel("Moment").fill("2021-07-01T08:02");
    await field(page, "Data").fill('{"id": 9007199254740993}');
    await page.getByRole("combobox", { name: "Database" }).click();
    await soon(() => page.getByRole("option", { name: /^(db_|other)/ }).allInnerTexts()).toEqual([
      "db_main",
      "db_test",
    ]);
    await page.getByRole("option", { name: "db_test" }).click();
    await choose(page, "Tier", "Gold");
    await choose(page, "Sizes", "3");
    await page.getByRole("option", { name: "1", exact: true }).click();
    await page.keyboard.press("Escape");
    await button(page, "Add to Tags").click();
    await page.keyboard.type("a\nwrong\nb");
    await button(page, "Remove Tags 2").click();
    await page.getByLabel("PIN").fill("hunter2");

    // The upload is held back until its progress bar has been seen.
    await page.route(
      "**/files/**",
      (route) =>
        page
          .getByRole("progressbar")
          .waitFor()
          .then(() => route.continue()),
      { times: 1 },
    );
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(["signed"], "contract.txt"));
      return transfer;
    });
    await page.getByLabel("Contract", { exact: true }).dispatchEvent("drop", { dataTransfer });
    await page.getByText("6 bytes").waitFor();

    const colourOf = (text) =>
      field(page, "Query")
        .getByText(text, { exact: true })
        .evaluate((one) => getComputedStyle(one).color);
    expect(await colourOf("select")).not.toBe(await colourOf("1"));
    await page.getByText("As on the invoice.").waitFor();
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "form");
    await button(page, "Execute").click();

    const expected = [
      ["name", "value"],
      ["short", 'Zoë, "Z"'],
      ["long", "one\ntwo"],
      ["query", "select 1"],
      ["flag", "true"],
      ["whole", "9007199254740993"],
      ["real", "0.5"],
      ["day", "2021-03-20"],
      ["moment", "2021-07-01T06:02:00.000Z"],
      ["data", '{"id":9007199254740993}'],
      ["config", "test.internal"],
      ["tier", "g"],
      ["sizes", "[3,1]"],
      ["tags", '["a","b"]'],
      ["file", "signed"],
      ["pin length", "7"],
    ];
    const collapsed = { data: "{id}", sizes: "[2 items]", tags: "[2 items]" };
    const shown = expected.map(([name, value]) => [name, collapsed[name] ?? value]);
    const table = page.getByRole("table", { name: "Output" });
    await soon(() => cellsOf(table)).toEqual(shown.slice(0, -2));
    await card(page, "Log").getByText("halfway").waitFor();
    await phase(page, "Running").waitFor();

    gate.open();
    await phase(page, "Succeeded").waitFor();
    await soon(() => cellsOf(table)).toEqual(shown);
    const { name, bytes } = await downloaded(button(page, "Download CSV"));
    expect(name).toBe(`${runName(page)}.csv`);
    expect(Papa.parse(bytes.toString(), { skipEmptyLines: true }).data).toEqual(expected);
    await card(page, "Parameters").getByRole("link", { name: "contract.txt" }).waitFor();
    expect(await page.content()).not.toContain("hunter2");
    expect(JSON.stringify(await ns.getRun(runName(page)))).not.toContain("hunter2");
    await screenshot(page, "form-run");

    // A secret must be typed again, so this leads to the form.
    await page.getByRole("link", { name: "Run again" }).click();
    expect(await field(page, "Account").inputValue()).toBe("9007199254740993");
    expect(await page.getByLabel("Moment").inputValue()).toBe("2021-07-01T08:02");
    expect(await page.getByLabel("PIN").inputValue()).toBe("");
  });

  it("follows hidden, validate, regex and a task's options as one types", async () => {
    const page = await site.open("tasks/rules");
    await page.getByPlaceholder("Fill in Country first").waitFor();
    expect(await field(page, "State").count()).toBe(0);

    await choose(page, "Country", "US");
    await field(page, "State").fill("Mass");
    await page.getByText('"Mass" is not in the form that this field takes.').waitFor();
    await page.getByText("Show the pattern").waitFor();
    await field(page, "Count").fill("11");
    await page.getByText("At most 10").waitFor();
    await field(page, "Count").fill("1,5");
    await page.getByText("a comma could mark thousands or decimals").waitFor();
    await field(page, "Count").fill("10");
    await choose(page, "City", "Boston");

    await choose(page, "Country", "CA");
    await field(page, "State").waitFor({ state: "detached" });
    await page.getByText('"Boston" is not one of the options: "Québec"').waitFor();
    await button(page, "Execute").click();
    await soon(() => page.evaluate(() => document.activeElement.ariaLabel)).toBe("City");
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "form-problem");

    await choose(page, "City", "Québec");
    await button(page, "Execute").click();
    await phase(page, "Succeeded").waitFor();
    expect((await ns.getRun(runName(page))).status.output).toEqual({ country: "CA", city: "Québec", count: 10 });
  });

  it("keeps a pick that comes the moment the pointer has highlighted it", async () => {
    await ns.task("quick", { parameters: EVERY_TYPE.filter(({ slug }) => slug === "sizes"), ...echo });
    const page = await site.open("tasks/quick");
    await choose(page, "Sizes", "3");
    // On a busy machine the click can come after React has drawn the highlight, and before it has run the effects.
    await page.getByRole("option", { name: "1", exact: true }).evaluate(async (option) => {
      await new Promise((resolve) => {
        new MutationObserver(resolve).observe(option, { attributeFilter: ["data-highlighted"] });
        option.dispatchEvent(new MouseEvent("mousemove", { bubbles: true }));
      });
      option.click();
    });
    await soon(() => page.getByRole("option", { selected: true, name: /^\d$/ }).allInnerTexts()).toEqual(["1", "3"]);
  });

  it("is prefilled from its URL, and makes a new run although the cache has one", async () => {
    const params = { country: "CA", city: "Québec", count: 7 };
    await ns.run("in-the-cache", { taskRef: { name: "rules" }, params });
    const page = await site.open(`tasks/rules?${new URLSearchParams({ ...params, cuont: 1 })}`);
    await page.getByText("no such parameter, or it is secret: cuont").waitFor();
    await button(page, "Copy link").click();
    await page.waitForURL(site.url(`tasks/rules?${new URLSearchParams(params)}`));
    await button(page, "Execute").click();
    await phase(page, "Succeeded").waitFor();
    const { status, spec } = await ns.getRun(runName(page));
    expect([status.output, status.cachedFrom, typeof status.podName, spec.runner]).toEqual([
      params,
      undefined,
      "string",
      "admin",
    ]);

    await ns.run("from-the-cache", { taskRef: { name: "rules" }, params });
    await page.goto(site.url("runs/from-the-cache"));
    await card(page, "Details")
      .getByRole("link", { name: (await ns.getRun("from-the-cache")).status.cachedFrom })
      .waitFor();
  });

  it("keeps an expression away from the page, and outlives one that never ends", async () => {
    const parameters = [
      {
        slug: "a",
        type: "shorttext",
        validate: 'params.a === "hang" ? (() => { for (;;); })() : `sees ${typeof fetch}, ${typeof self}`',
      },
    ];
    await ns.task("hanging", { parameters, ...echo });
    const page = await site.open("tasks/hanging");
    await field(page, "a").fill("look");
    await page.getByText("sees undefined, undefined").waitFor();
    await field(page, "a").fill("hang");
    await page.getByText("sees undefined").waitFor({ state: "detached" });
    await field(page, "a").fill("again");
    await page.getByText("sees undefined, undefined").waitFor();
  });

  it("sends Tab to the next field, though a problem with an earlier keystroke is still shown", async () => {
    const page = await site.open("tasks/rules?country=US", {});
    await field(page, "State").pressSequentially("T");
    await page.getByText("Show the pattern").waitFor();
    // On a busy machine Tab can come before the review of the last key. Here that review never ends.
    await page.clock.pauseAt(Date.now() + 60_000);
    await page.evaluate(() => void (Worker.prototype.postMessage = () => undefined));
    await page.keyboard.type("X");
    await page.keyboard.press("Tab");
    expect(await page.getByText("Show the pattern").count()).toBe(1);
    expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("City");
  });

  it("works by keyboard alone, from the list of tasks to a download", async () => {
    const page = await site.open("tasks");
    const { keyboard } = page;
    const tabTo = async (target) => {
      await target.waitFor();
      for (let presses = 0; !(await target.evaluate((one) => one.matches(":focus"))); presses++) {
        expect(presses).toBeLessThan(30);
        await keyboard.press("Tab");
      }
    };
    await tabTo(page.getByRole("link", { name: "Skip to the content" }));
    await keyboard.press("Enter");
    await tabTo(page.getByRole("searchbox"));
    await keyboard.type("rules");
    await tabTo(page.getByRole("link", { name: /^rules/ }));
    await keyboard.press("Enter");
    await tabTo(page.getByRole("combobox", { name: "Country" }));
    await keyboard.press("ArrowDown");
    await keyboard.press("Enter");
    await tabTo(field(page, "State"));
    await keyboard.type("TX");
    await keyboard.press("Tab");
    await keyboard.type("aus");
    await page.getByRole("option", { name: "Austin" }).waitFor();
    await keyboard.press("Enter");
    // The form is complete now, and one press too many does not send it.
    await keyboard.press("Enter");
    await tabTo(field(page, "Count"));
    await keyboard.type("2");
    await tabTo(button(page, "Execute"));
    await keyboard.press("Enter");
    await phase(page, "Succeeded").waitFor();
    await tabTo(button(page, "Download CSV"));
    const { bytes } = await downloaded({ page: () => page, click: () => keyboard.press("Enter") });
    expect(bytes.toString()).toBe("\ufeffcountry,state,city,count\r\nUS,TX,Austin,2\r\n");

    // The editors do not trap the Tab key.
    await page.goto(site.url("tasks/every-type"));
    await tabTo(field(page, "Query"));
    await tabTo(field(page, "Data"));
    await tabTo(page.getByLabel("Contract", { exact: true }));
  });
}
