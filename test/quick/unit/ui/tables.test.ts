import fc from "fast-check";
import Papa from "papaparse";
import { describe, expect, it } from "vitest";
import { ExactNumber, fromNative, parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { filterRows, sortRows } from "../../../../operator/ui/output/arrange.ts";
import { csvLines } from "../../../../operator/ui/output/csv.ts";
import { decodeText, fileKind } from "../../../../operator/ui/output/file-kind.ts";
import { jsonLines } from "../../../../operator/ui/output/json-lines.ts";
import { readCsv } from "../../../../operator/ui/output/read-csv.ts";
import { cellOf, tablesOf, textOf, titleOf } from "../../../../operator/ui/output/tables.ts";
import { clip, visible } from "../../../../operator/ui/text/visible.ts";

const seeded = { seed: 8, numRuns: 300 };
const cells = (table) => [
  table.columns.map(titleOf),
  ...table.rows.map((row) => table.columns.map((column) => textOf(cellOf(row, column)))),
];
const shown = (text) => tablesOf(parseExact(text)).map((table) => [table.name, cells(table)]);
const csv = (text) => csvLines(tablesOf(parseExact(text))[0]).join("");
const FILE = '{"__airplaneType":"upload","id":"upl1"}';

describe("tables", () => {
  it.each([
    ["an empty list", "[]", [[undefined, [[]]]]],
    ["an empty object", "{}", [[undefined, [["value"], ["{}"]]]]],
    [
      "an object with one value that is no list",
      '{"a":[1],"b":2}',
      [
        [
          undefined,
          [
            ["a", "b"],
            ["[1]", "2"],
          ],
        ],
      ],
    ],
    [
      "keys that look like numbers or built-ins",
      '[{"b":1,"2":2},{"__proto__":3}]',
      [
        [
          undefined,
          [
            ["b", "2", "__proto__"],
            ["1", "2", ""],
            ["", "", "3"],
          ],
        ],
      ],
    ],
    [
      "objects among primitives",
      '[{"value":1},"x",null]',
      [
        [
          undefined,
          [
            ["value", "value"],
            ["1", ""],
            ["", "x"],
            ["", ""],
          ],
        ],
      ],
    ],
    ["a list of lists", "[[1],[2]]", [[undefined, [["value"], ["[1]"], ["[2]"]]]]],
    ["a list of files", `[${FILE}]`, [[undefined, [["value"], [FILE]]]]],
  ])("shows %s", (_, text, expected) => expect(shown(text)).toEqual(expected));

  it("prints JSON as JSON.stringify indents it, but with every digit", () => {
    fc.assert(
      fc.property(
        fc.jsonValue(),
        (value) => void expect(jsonLines(fromNative(value)).join("\n")).toBe(JSON.stringify(value, null, 2)),
      ),
      seeded,
    );
    expect(jsonLines(parseExact("[9007199254740993]"))[1]).toBe("  9007199254740993");
  });
});

describe("sorting and filtering", () => {
  const sorted = (text, descending = false) =>
    stringifyExact([...sortRows(parseExact(text), { column: {}, descending })]);

  it("puts numbers by value, then text, and empty cells last either way", () => {
    const text = '[null,"b10",1e400,"b9",9007199254740993,-0.5,"10.5",9007199254740992,0,-2,0.05]';
    expect(sorted(text)).toBe('[-2,-0.5,0,0.05,"10.5",9007199254740992,9007199254740993,1e400,"b9","b10",null]');
    expect(sorted("[null,1,2]", true)).toBe("[2,1,null]");
  });

  it("agrees with subtraction on any floats", () => {
    const property = fc.property(fc.array(fc.double({ noNaN: true, noDefaultInfinity: true })), (numbers) => {
      expect(sorted(JSON.stringify(numbers))).toBe(JSON.stringify(numbers.toSorted((a, b) => a - b)));
    });
    fc.assert(property, seeded);
  });

  it("finds every word in any cell, whatever its case and accents, but not in column names", () => {
    const rows = parseExact('[{"name":"Zoë","in":{"city":"Köln"}},{"name":"Zoe"}]');
    expect(["zoe", "KOLN zoe", "name"].map((query) => filterRows(rows, query).length)).toEqual([2, 1, 0]);
  });
});

describe("CSV", () => {
  it("keeps formulas as text, in headers too, and numbers as numbers", () => {
    expect(csv('[{"=h":"=1+1","b":"+1","c":"-1+1","d":"@x","e":" =1","f":"\\t1","g":-1.50,"h":"a-b"}]')).toBe(
      "\ufeff'=h,b,c,d,e,f,g,h\r\n'=1+1,'+1,'-1+1,'@x,' =1,'\t1,-1.50,a-b\r\n".replace("'\t1", '"\'\t1"'),
    );
  });

  it("keeps a row whose only cell is empty", () => expect(csv('[1,null,""]')).toBe('\ufeffvalue\r\n1\r\n""\r\n""\r\n'));

  it("is read back by another parser, with no cell that begins a formula", () => {
    const cell = fc.string({ unit: fc.constantFrom(...'=+-@",;\r\n\t é1') });
    const property = fc.property(fc.array(fc.tuple(cell, cell), { minLength: 1 }), (pairs) => {
      const text = csv(JSON.stringify(pairs.map(([a, b]) => ({ a, b }))));
      const read = Papa.parse(text.slice(0, -2), { delimiter: ",", newline: "\r\n" }).data.slice(1);
      expect(read.map((row) => row.map((one) => one.replace(/^'/, "")))).toEqual(pairs);
      expect(read.flat().filter((one) => /^\s*[=+\-@]/.test(one) && !/^-1+$/.test(one))).toEqual([]);
    });
    fc.assert(property, seeded);
  });

  it("writes a number with its own digits", () => {
    expect(csvLines({ columns: [{}], rows: [new ExactNumber("9007199254740993")] })[1]).toBe("9007199254740993\r\n");
  });
});

describe("files", () => {
  const text = "name;city\r\nZoë;Köln\r\n";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

  it.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", utf16],
    ["UTF-16BE", Buffer.from(utf16).swap16()],
    ["Windows-1252", Buffer.from(text, "latin1")],
  ])("reads a CSV file in %s", (_, bytes) => {
    expect(cells(readCsv(decodeText(bytes, false), false))).toEqual([
      ["name", "city"],
      ["Zoë", "Köln"],
    ]);
  });

  it("does not take a cut character for another encoding", () => {
    expect(decodeText(Buffer.from("éé").subarray(0, 3), true)).toBe("é");
  });

  it("loses no cell to a repeated, blank or missing header", () => {
    expect(cells(readCsv("a,a,\n1,2,3,4\n", false))).toEqual([
      ["a", "a (2)", "column 3", "column 4"],
      ["1", "2", "3", "4"],
    ]);
  });

  it.each([
    ["A.CSV", "application/octet-stream", "csv"],
    ["page.html", "text/plain", "text"],
    ["logo.svg", "image/svg+xml", "image"],
    ["a.zip", "application/octet-stream", "other"],
  ])("shows %s (%s) as %s", (name, type, kind) => expect(fileKind(name, type)).toBe(kind));
});

describe("text", () => {
  it("shows escapes and reordering marks, and leaves ordinary text alone", () => {
    expect(visible("\x1b[2J\ra\u202eb\x9b\0")).toBe("␛[2J␍a<U+202E>b<U+009B>␀");
    expect(visible("a\tb\r\nשלום 👩‍💻")).toBe("a\tb\r\nשלום 👩‍💻");
  });

  it("never cuts a character in half", () => expect(clip("a😀b", 2)).toBe("a…"));
});

it("shows a SQL statement's row count beside the rows of another", () => {
  const tables = tablesOf(parseExact('{"Q1":{"rows_affected":1},"Q2":[{"id":1}]}'));
  expect(tables.map(({ name, columns }) => [name, columns])).toEqual([
    ["Q1", [{ key: "rows_affected" }]],
    ["Q2", [{ key: "id" }]],
  ]);
});
