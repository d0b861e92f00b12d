// Airplane's output protocol, rule by rule. A row is a log, and the exact text of the output that it gives.
import { describe, expect, test } from "vitest";
import { decode } from "../../../fixtures/decode.ts";

const set = (path, json) => `airplane_output_set${path && `:${path}`} ${json}`;
const append = (path, json) => `airplane_output_append${path && `:${path}`} ${json}`;
const piece = (key, payload) => `airplane_chunk:${key} ${payload}`;
const end = (key) => `airplane_chunk_end:${key}`;

function expectOutput(lines, text, warningCount, options?) {
  const found = decode(lines, options);
  expect([found.text, found.bytes, found.warnings.length]).toEqual([text, Buffer.byteLength(text), warningCount]);
}

describe("a command applies", () => {
  test.for([
    ["only at the start of a line, in lower case", ["starting", "AIRPLANE_OUTPUT_SET 1"], "null"],
    ["over the one before", [set("", '{"old":1}'), set("", '"new"')], '"new"'],
    ["with null, which clears the output", [set("", "[1]"), set("", "null")], "null"],
    ["at the root when its path is empty", ["airplane_output_set: 3"], "3"],
    ["with a CR before its newline", [`${append("", 1)}\r`, `${append("", 2)}\r`], "[1,2]"],
    ["with a CR between its tokens", [set("", "[1,\r2]")], "[1,2]"],
    [
      "with the digits that it has",
      [set("", "[0.10,1E+20,12345678901234567890,-0]")],
      "[0.10,1E+20,12345678901234567890,-0]",
    ],
    ["with keys in their order, numeric ones too", [set("z", 0), set("7", 0), set("2", 0)], '{"z":0,"7":0,"2":0}'],
    ["to a key, which keeps its place", [set("", '{"x":1,"y":2}'), set("x", 3)], '{"x":3,"y":2}'],
    ["with a repeated key's first place and last value", [set("", '{"x":1,"y":2,"x":3}')], '{"x":3,"y":2}'],
    ["to __proto__ as to any key", [set("__proto__.toString", 1)], '{"__proto__":{"toString":1}}'],
    ["through missing keys", [set("order.address.zip", 1)], '{"order":{"address":{"zip":1}}}'],
    ["through a null", [set("order", "null"), set("order.id", 1)], '{"order":{"id":1}}'],
    ["through a null item", [set("", "[0,null]"), set("[1].id", 1)], '[0,{"id":1}]'],
    ["to an item of an item", [set("grid", "[[0,0],[0,0]]"), set("grid[1][0]", 9)], '{"grid":[[0,0],[9,0]]}'],
    ["to an index with zeros before it", [set("", "[5,6]"), set("[001]", 7)], "[5,7]"],
    ["by making a list of what is missing", [append("rows", 1)], '{"rows":[1]}'],
    [
      "by making a list of a null",
      [set("", '{"rows":null,"all":[null]}'), append("rows", 1), append("all[0]", 2)],
      '{"rows":[1],"all":[[2]]}',
    ],
    ["by appending a list as one item", [append("", "[1]"), append("", "[2,3]")], "[[1],[2,3]]"],
  ])("%s", ([, lines, text]) => expectOutput(lines, text, 0));
});

describe("a path", () => {
  test.for([
    ["Row_9", ["Row_9"]],
    ["0.1", ["0", "1"]],
    ['order["line item"].sku', ["order", "line item", "sku"]],
    ['["a.b"]["c[0]"]', ["a.b", "c[0]"]],
    ['[""]["]"]', ["", "]"]],
    [String.raw`["say \"hi\""]["back\\"]`, ['say "hi"', "back\\"]],
    ['["größe 📦"]', ["größe 📦"]],
    [String.raw`["\t\r\/\u00fc\ud83d\udce6"]`, ["\t\r/ü📦"]],
    [String.raw`["\x7a\v\a\U0001F4E6"]`, ["z\v\x07📦"]],
  ])("%s names the keys %j", ([path, keys]) => {
    const expected = keys.reduceRight((inner, key) => `{${JSON.stringify(key)}:${inner}}`, "1");
    const { text, warnings } = decode([set(path, 1)]);
    expect([JSON.stringify(JSON.parse(text)), warnings]).toEqual([expected, []]);
  });

  test.for([
    ...[".row", "row.", "row..id", "row.[0]", "row-id", "größe", "$.row", "row[", "row]", "row[[0]", "row[]"],
    ...["row[id]", "row[-2]", "row[0.5]", "row['id']", 'row["a"b"]', 'row["open]', String.raw`["\z"]`],
  ])("%s is refused", (path) => expectOutput([set("kept", 1), set(path, 2)], '{"kept":1}', 1));
});

describe("a command that fails changes nothing, gives one warning and stops no other", () => {
  const BEFORE = '{"list":[1],"text":"t","zero":0,"no":false,"map":{}}';

  test.for([
    ["a bare word", set("text", "done")],
    ["no value", set("text", "")],
    ["NaN", set("zero", "NaN")],
    ["a number that no float holds", set("zero", "9e9999")],
    ["undefined", set("zero", "undefined")],
    ["single quotes", set("text", "'done'")],
    ["a key without quotes", set("map", "{id: 1}")],
    ["two values", set("zero", "1 2")],
    ["a tab after the path", "airplane_output_set:zero\t1"],
    ["a tab after the verb", "airplane_output_set\t1"],
    ["a verb alone", "airplane_output_set"],
    ["an unknown verb", "airplane_output_merge:map {}"],
    ["a key of a list", set("list.0", 2)],
    ["a key of false", set("no.id", 2)],
    ["an index at a list's length", set("list[1]", 2)],
    ["an index of an object", set("map[0]", 2)],
    ["an index of what is missing", set("new.deep[0]", 2)],
    ["an append at an index of what is missing", append("new.deep[0]", 2)],
    ...["text", "zero", "no", "map"].map((key) => [`an append to ${key}`, append(key, 2)]),
    ["the older form on what is no list", "airplane_output:text 2"],
    ["the older form with no value", "airplane_output:list"],
    ["a chunk with no key", "airplane_chunk words"],
  ])("%s", ([, line]) => {
    expectOutput([set("", BEFORE), line, append("list", 9)], BEFORE.replace("[1]", "[1,9]"), 1);
  });

  test("an index of the root, which is still null", () => expectOutput([set("[0]", 1)], "null", 1));
  test("a key of the root, which is a list", () => expectOutput([append("", 1), set("error", '"x"')], "[1]", 1));
});

describe("the older form", () => {
  test.for([
    ["adds to a list named output", ["airplane_output 1", 'airplane_output {"id":2}'], '{"output":[1,{"id":2}]}'],
    ["keeps what is no JSON as text, trimmed", ["airplane_output   all done  "], '{"output":["all done"]}'],
    ["takes an empty name for the default", ["airplane_output: 1"], '{"output":[1]}'],
    ["takes a name as one key, not a path", ["airplane_output:a.b 1"], '{"a.b":[1]}'],
    [
      "takes either kind of quotes",
      ['airplane_output:"my rows" 1', "airplane_output:'my rows' 2"],
      '{"my rows":[1,2]}',
    ],
    ["trims a quoted name", ['airplane_output:" rows " 1'], '{"rows":[1]}'],
    ["has no escapes in a name", [String.raw`airplane_output:"a\tb" 1`], String.raw`{"a\\tb":[1]}`],
    ["shares a list with append", [append("rows", 1), "airplane_output:rows 2", append("rows", 3)], '{"rows":[1,2,3]}'],
  ])("%s", ([, lines, text]) => expectOutput(lines, text, 0));
});

describe("chunks", () => {
  test.for([
    ["may be cut anywhere", [piece("k", "airpl"), piece("k", "ane_output_set [1"), piece("k", "2]"), end("k")], "[12]"],
    ["keep their spaces", [piece("k", 'airplane_output_set "a '), piece("k", '  b"'), end("k")], '"a   b"'],
    [
      "apply in the order of their ends",
      [piece("a", append("", 1)), piece("b", append("", 2)), end("b"), append("", 3), end("a")],
      "[2,3,1]",
    ],
    ["may use a key again", [piece("k", append("", 1)), end("k"), piece("k", append("", 2)), end("k")], "[1,2]"],
    ["may have any key without a space", [piece("é:/[1", set("", 1)), end("é:/[1")], "1"],
    ["may end without having begun", [end("k")], "null"],
    ["may hold plain text", [piece("k", "only words"), end("k")], "null"],
  ])("%s", ([, lines, text]) => expectOutput(lines, text, 0));

  test("that never end are dropped", () => expectOutput([set("", 1), piece("k", set("", 2))], "1", 1));
});

describe("the limit of a command", () => {
  const command = set("", '"ééééé"');
  const chunked = [piece("a-long-key", command.slice(0, 9)), piece("a-long-key", command.slice(9)), end("a-long-key")];

  test.for([
    ["whole", [command]],
    ["in chunks", chunked],
  ])("counts the bytes of the command alone, %s", ([, lines]) => {
    expectOutput(lines, '"ééééé"', 0, { maxCommandBytes: Buffer.byteLength(command) });
    expectOutput(lines, "null", 1, { maxCommandBytes: Buffer.byteLength(command) - 1 });
  });
});
