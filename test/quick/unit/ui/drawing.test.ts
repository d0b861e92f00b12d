import { expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { csvLines } from "../../../../operator/ui/output/csv.ts";
import { drawingOf } from "../../../../operator/ui/output/drawing.ts";
import { tableOf } from "../../../../operator/ui/output/tables.ts";
import { sandbox } from "../../../fixtures/task.ts";

const draw = (display, output) => drawingOf(display, parseExact(output), sandbox);

test("a table takes its columns by key or by path, from a list or from SQL's one result", async () => {
  const columns = [{ accessor: "user.name", label: "Who" }, { accessor: "a.b", label: "Who" }, { accessor: "id" }];
  const rows = '[{"id":9007199254740993,"user":{"name":"Ada"},"a.b":1,"other":2},{}]';
  for (const output of [rows, `{"Q1":${rows}}`]) {
    const { titles, value } = await draw({ columns }, output);
    expect([titles, stringifyExact(value)]).toEqual([
      ["Who", "Who (2)", "id"],
      '[{"Who":"Ada","Who (2)":1,"id":9007199254740993},{}]',
    ]);
  }
});

test.each([
  [
    { type: "statistic", value: "{{output.n}}", label: "Of {{output.all.length}}" },
    { text: "1.10", label: "Of 2", sublabel: "" },
  ],
  [{ type: "text", value: "**{{output.n}}**" }, { text: "**1.10**" }],
  [{ type: "code", value: "{{output.all}}" }, { text: '["a","{{1}}"]' }],
  [
    { type: "descriptionList", value: [{ term: "Last", description: "{{output.all[1]}}" }] },
    { items: [["Last", "{{1}}"]] },
  ],
  [{ type: "file", value: "{{output.file}}" }, { id: "upl1" }],
])("%j is filled in from the output", async (display, drawing) => {
  expect(
    await draw(display, '{"n":1.10,"all":["a","{{1}}"],"file":{"__airplaneType":"upload","id":"upl1"}}'),
  ).toMatchObject(drawing);
});

test.each([
  { type: "statistic", value: "{{output.absent}}" },
  { value: "{{output.a.b.c}}" },
  { type: "file" },
  { type: "descriptionList", value: [1] },
])("%j does not fit an empty object", (display) => expect(draw(display, "{}")).rejects.toThrow());

test("CSV leaves a negative amount a number, and nothing else that begins with a sign", () => {
  const cells = ["-900.00", "-1e3", "-1+1", "-1\n=2", "+15551234", "-"];
  expect(
    csvLines(tableOf(cells))
      .slice(1)
      .map((line) => line.trimEnd()),
  ).toEqual(["-900.00", "-1e3", "'-1+1", '"\'-1\n=2"', "'+15551234", "'-"]);
});
