import { beforeAll, expect, it } from "vitest";
import { ROUTES } from "../../../../operator/api/http/routes.ts";
import { accessibilityViolations, cellsOf, downloaded } from "../../../harness/browser.ts";
import { manyRows } from "../../../harness/many-rows.ts";
import { button, card, phase, printing, screenshot, script, soon } from "../../../fixtures/site.ts";

const MARKUP = "<img src=x onerror=alert(1)>";
const LINK = "javascript:alert(1)";
const ESCAPES = "\x1b[31mred\x1b]0;title\x07";
const NASTY = `${MARKUP} ${LINK} ${ESCAPES}`;
const AS_TEXT = `${MARKUP} ${LINK} ␛[31mred␛]0;title␇`;

const OUTPUTS = {
  primitive: "9007199254740993",
  primitives: '["b",2,true,null]',
  objects: '[{"id":9007199254740993,"2":"Zoë"},{"new":{"deep":[1.10]},"id":9007199254740992}]',
  object: '{"total":2,"items":[1,2]}',
  lists: '{"users":[{"name":"Ada"}],"cells":["=1+1","+1","-1","@x",-1.5,"é"],"none":[]}',
};

/** A quarter of a second of silence. */
function wave() {
  const header = Buffer.from("RIFF....WAVEfmt ....................data....", "latin1");
  for (const [at, value] of [
    [4, 2036],
    [16, 16],
    [20, 0x10001],
    [24, 8000],
    [28, 8000],
    [32, 0x80001],
    [40, 2000],
  ])
    header.writeUInt32LE(value, at);
  return Buffer.concat([header, Buffer.alloc(2000, 128)]);
}

/** Runs in the browser, which has the encoders. */
async function drawMedia() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 160, height: 90 });
  const paint = () => Object.assign(canvas.getContext("2d"), { fillStyle: "teal" }).fillRect(0, 0, 160, 90);
  const painting = setInterval(paint, 30);
  const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm;codecs=vp8" });
  const pieces = [];
  recorder.ondataavailable = ({ data }) => pieces.push(data) === 4 && recorder.stop();
  recorder.start(50);
  await new Promise((resolve) => (recorder.onstop = resolve));
  clearInterval(painting);
  const blobs = [await new Promise((resolve) => canvas.toBlob(resolve)), new Blob(pieces)];
  return Promise.all(blobs.map(async (blob) => [...new Uint8Array(await blob.arrayBuffer())]));
}

export function outputTests(site) {
  const { ns } = site;
  const table = (page, name = "Output") => page.getByRole("table", { name, exact: true });
  const finished = async (name) => {
    const page = await site.open(`runs/${name}`);
    await phase(page, "Succeeded").waitFor();
    return page;
  };

  beforeAll(() => {
    return Promise.all([
      ...Object.entries(OUTPUTS).map(([name, text]) =>
        ns.start(name, { taskSpec: printing(`airplane_output_set ${text}`) }),
      ),
      ns.start("broken", { taskSpec: printing("airplane_output_append 1", "airplane_output_append {oops") }),
      ns.start("many", { taskSpec: manyRows(100_000) }),
    ]);
  });

  it.each([
    ["a primitive as one cell", "primitive", [["value"], ["9007199254740993"]]],
    ["a list of primitives as one column", "primitives", [["value"], ["b"], ["2"], ["true"], ["null"]]],
    [
      "any other object as one row",
      "object",
      [
        ["total", "items"],
        ["2", "[2 items]"],
      ],
    ],
  ])("shows %s", async (_, name, cells) => {
    expect(await cellsOf(table(await finished(name)))).toEqual(cells);
  });

  it("shows objects by their keys in first-seen order, collapses what is nested, and keeps every digit", async () => {
    const page = await finished("objects");
    const [header, odd, even] = [
      ["id", "2", "new"],
      ["9007199254740993", "Zoë", ""],
      ["9007199254740992", "", "{deep}"],
    ];
    expect(await cellsOf(table(page))).toEqual([header, odd, even]);
    await button(page, "id").click();
    await soon(() => cellsOf(table(page))).toEqual([header, even, odd]);
    expect((await downloaded(button(page, "Download CSV"))).bytes.toString()).toBe(
      '\ufeffid,2,new\r\n9007199254740992,,"{""deep"":[1.10]}"\r\n9007199254740993,Zoë,\r\n',
    );
    expect((await downloaded(button(page, "Download JSON"))).bytes.toString()).toBe(OUTPUTS.objects);

    await page.getByText("{deep}").click();
    await page.getByText("[1 item]").click();
    await table(page).getByText("1.10").waitFor();
    await page.getByRole("searchbox").fill("zoe");
    await soon(() => cellsOf(table(page))).toEqual([header, odd]);

    await button(page, "JSON").click();
    await page.reload();
    await soon(async () => (await card(page, "Output as JSON").innerText()).replaceAll(/\s/g, "")).toBe(
      OUTPUTS.objects,
    );
  });

  it("shows an object of lists as named tables, whose CSV a spreadsheet takes as text", async () => {
    const page = await finished("lists");
    expect(await cellsOf(table(page, "users"))).toEqual([["name"], ["Ada"]]);
    expect(await page.getByRole("heading", { level: 3 }).allInnerTexts()).toEqual(["users", "cells", "none"]);
    await page.getByText("The list is empty.").waitFor();
    const { name, bytes } = await downloaded(button(page, "Download CSV of cells"));
    expect([name, bytes.toString()]).toEqual([
      "lists-cells.csv",
      "\ufeffvalue\r\n'=1+1\r\n'+1\r\n-1\r\n'@x\r\n-1.5\r\né\r\n",
    ]);
  });

  it("says above the table that an output is incomplete, with the warning, which is in the log too", async () => {
    const page = await finished("broken");
    const notice = await page.getByText("The output is incomplete.").boundingBox();
    expect(notice.y).toBeLessThan((await table(page).boundingBox()).y);
    const [warning] = (await ns.getRun("broken")).status.warnings;
    await card(page, "Output").getByRole("listitem").getByText(warning).waitFor();
    await card(page, "Log").locator("[data-kind=warning]").waitFor();
    await page.getByLabel("Output commands").click();
    await card(page, "Log").getByText("airplane_output_append 1", { exact: true }).waitFor();
    await screenshot(page, "incomplete");
  });

  it("scrolls through 100,000 rows with only those in view in the DOM", async () => {
    const page = await finished("many");
    await page.getByText("100,000 rows").waitFor();
    const scroller = page.getByRole("group", { name: "Output, scrollable" });
    for (const [share, row] of [
      [0.5, "row 50005"],
      [1, "row 100000"],
      [0, "row 1"],
    ]) {
      await scroller.evaluate((box, part) => box.scrollTo(0, box.scrollHeight * part), share);
      const [cell, box] = [await page.getByText(row, { exact: true }).boundingBox(), await scroller.boundingBox()];
      expect(cell.y > box.y && cell.y < box.y + box.height).toBe(true);
      expect(await table(page).locator("tr").count()).toBeLessThan(50);
    }
    await button(page, "n").dblclick();
    await soon(async () => (await cellsOf(table(page)))[1]).toEqual(["100000", "row 100000"]);
    expect((await downloaded(button(page, "Download CSV"))).bytes.toString().split("\r\n")).toHaveLength(100_002);
    await page.getByRole("searchbox").fill("99999");
    await page.getByText("1 of 100,000 rows").waitFor();
  });

  it("links each kind of file, and shows text, CSV, image, video and audio inline", async () => {
    const studio = await site.browser.newPage();
    const [png, webm] = (await studio.evaluate(drawMedia)).map((bytes) => Buffer.from(bytes));
    await studio.close();
    const files = {
      "page.html": Buffer.from(`<script>alert(1)</script> é`),
      "people.csv": Buffer.from("name;city\nZoë;Köln\n", "latin1"),
      "chart.png": png,
      "logo.svg": Buffer.from(
        '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><script>alert(1)</script><circle cx="20" cy="20" r="20"/></svg>',
      ),
      "clip.webm": webm,
      "tone.wav": wave(),
      "données 100%.zip": Buffer.from([0x50, 0x4b, 0, 0xff]),
    };
    const parameters = [{ slug: "files", type: "upload", multi: true }];
    const output = "{{params.files.length > 1 ? params.files : params.files[0]}}";
    await ns.task("files", { parameters, ...script('echo "airplane_output_set $OUT"', { OUT: output }) });
    await soon(() => site.server.call(ROUTES.getTask, { namespace: ns.name, name: "files" })).toBeTruthy();
    const start = async (entries) => {
      const ids = await Promise.all(entries.map(([name, bytes]) => site.upload(name, bytes)));
      return (
        await site.server.call(ROUTES.createRun, { namespace: ns.name }, { task: "files", params: { files: ids } })
      ).name;
    };
    const [all, one] = await Promise.all([start(Object.entries(files)), start([["alone.png", png]])]);

    const page = await finished(all);
    const shown = card(page, "Output");
    await card(shown, "page.html").getByText("<script>alert(1)</script> é").waitFor();
    await soon(() => cellsOf(table(shown, "people.csv"))).toEqual([
      ["name", "city"],
      ["Zoë", "Köln"],
    ]);
    await soon(() => shown.getByAltText("chart.png").evaluate((image) => image.naturalWidth)).toBe(160);
    await soon(() => shown.getByAltText("logo.svg").evaluate((image) => image.naturalWidth)).toBe(40);
    await soon(() => shown.locator("video").evaluate((video) => video.videoWidth)).toBe(160);
    await soon(() => shown.locator("audio").evaluate((audio) => audio.duration)).toBe(0.25);
    expect(await accessibilityViolations(page)).toEqual([]);
    await screenshot(page, "files");
    for (const [name, bytes] of Object.entries(files))
      expect(await downloaded(shown.getByRole("link", { name }))).toEqual({ name, bytes });

    // Opened by their own addresses, markup is shown as text and an SVG is saved. A dialog would fail the test.
    const addressOf = async (name) => {
      const address = new URL(await shown.getByRole("link", { name }).evaluate((link) => link.href));
      return address.origin + address.pathname;
    };
    const [markup, drawing] = [await addressOf("page.html"), await addressOf("logo.svg")];
    await expect(page.goto(drawing)).rejects.toThrow("Download is starting");
    await page.goto(markup);
    expect(await page.locator("body").innerText()).toBe("<script>alert(1)</script> é");

    await page.goto(site.url(`runs/${one}`));
    await soon(() => shown.getByAltText("alone.png").evaluate((image) => image.naturalWidth)).toBe(160);
  });

  it("keeps HTML, javascript: URLs and terminal escapes as text, wherever they stand", async () => {
    const output = [{ [NASTY]: NASTY, link: LINK, file: { __airplaneType: "upload", id: "upl1", url: LINK } }];
    await ns.task("nasty", {
      name: NASTY,
      description: NASTY,
      parameters: [
        {
          slug: "a",
          type: "shorttext",
          name: NASTY,
          description: NASTY,
          options: [{ label: NASTY, value: NASTY }],
          default: NASTY,
        },
      ],
      ...printing(NASTY, `airplane_output_set ${JSON.stringify(output)}`),
    });
    const page = await site.open("tasks?q=onerror");
    const expectText = async (places) => {
      await soon(() => page.getByText(AS_TEXT, { exact: true }).and(page.locator("bdi")).count()).toBe(places);
      expect(await page.locator('main img, [href^="javascript"], [src^="javascript"]').count()).toBe(0);
    };
    await expectText(2);
    await page.getByRole("link", { name: MARKUP }).click();
    await page.getByRole("combobox", { name: MARKUP }).click();
    await expectText(5);
    expect(await page.title()).toBe(`${AS_TEXT} · Airstrip`);
    await page.keyboard.press("Escape");
    await button(page, "Execute").click();
    await page.getByText("The file upl1 cannot be shown.").waitFor();
    // The title, the column, the cell, the log, and the parameter's name and value.
    await expectText(6);
  });
}
