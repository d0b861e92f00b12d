// The parsers that we wrote, each with the pieces that its input is made of.
import { JsonError, parseExact, stringifyExact } from "../../operator/json/exact.ts";
import { ListSplitter } from "../../operator/kube/list-splitter.ts";
import { OutputDecoder } from "../../operator/output/decoder.ts";
import { LineSplitter } from "../../operator/output/lines.ts";
import { badLimit, listWarnings, scriptWarnings } from "../../operator/task/builtin/sql-check.ts";
import { spreadLists } from "../../operator/task/builtin/sql-lists.ts";
import { splitScript } from "../../operator/task/builtin/sql-script.ts";
import { type Dialect, ScriptTooLarge } from "../../operator/task/builtin/sql-tokens.ts";
import { splitCommand } from "../../operator/template/command.ts";
import { scanTemplate, TemplateError } from "../../operator/template/scan.ts";

/** A text that can be made any length: what is slow or deep in a parser shows when something repeats. */
export type Shape = [before: string, repeated: string, middle: string, thenRepeated: string];

export interface Parser {
  pieces: string[];
  /** Long texts that chance would seldom make, since they must be nearly right. */
  shapes: Shape[];
  /** Returns what it made, so that its memory can be measured. It may throw only `refusal`. */
  parse(text: string): unknown;
  refusal?: new (...args: never[]) => Error;
  /** Throws unless the result is right, by a judge that we did not write. Undefined stands for a refusal. */
  judge?(text: string, result: unknown): void;
}

const ODD = [" ", "\n", "\r", "\t", "\0", "é", "😀", "\ud800", "\\", "a", "1"];
const JSON_PIECES = [
  ...ODD,
  ...'[]{},:"-.e0',
  '"a"',
  '"a":',
  "null",
  "true",
  "1e999",
  "\\u00e9",
  '\\"',
  "[1]",
  '{"a":1}',
];
const TEMPLATE_PIECES = [
  ...ODD,
  ...`{}'"\`/*$#()[]`,
  "{{",
  "}}",
  "{{a}}",
  "${",
  "//",
  "/*",
  "*/",
  "\\{",
  '\\"',
  "return",
];
const SQL_PIECES = [
  ...[
    ...ODD,
    ...`;'"\`()[],:$#`,
    "--",
    "/*",
    "*/",
    "/*!",
    "$$",
    "$a$",
    "E'",
    ":a",
    "::",
    "\\g",
    "\nDELIMITER //\n",
    "//",
  ],
  ...["BEGIN", "END", "CASE", "IF", "LOOP", "ATOMIC", "IN", "LIMIT", "SELECT", "CREATE FUNCTION", "CREATE TRIGGER"].map(
    (word) => ` ${word} `,
  ),
];
const LOG_PIECES = [
  ...[...JSON_PIECES, "airplane_", "airplane_output", "+ echo ", ":a", ".b", "[0]", '["c"]'],
  ...["output_set", "output_append", "output_set:a", "output_append:a", "chunk:k", "chunk_end:k"].flatMap((word) => [
    `\nairplane_${word}`,
    `\nairplane_${word} `,
    `airplane_${word} `,
  ]),
];

const JSON_SHAPES: Shape[] = [
  ["[", "{},", "1]", ""],
  ["[", "1e999,", "1]", ""],
  ["{", '"a":1,', '"b":1}', ""],
  ['"', "\\u00e9a", '"', ""],
  ["", "[", "", "]"],
  ["", "1", "", " "],
];
const TEMPLATE_SHAPES: Shape[] = [
  ["", "{{a}} ", "", ""],
  ['"', "{{a}}", '"', ""],
  ['"', '{{a(\\"b\\")}}', '"', ""],
  ["{{", "`${", "a", "}`"],
  ["", "{{a // b}}", "", ""],
  ["", "# a\n", "", ""],
];

function inReads(text: string, write: (data: Buffer) => void): void {
  const bytes = Buffer.from(text);
  const size = bytes.length < 1000 ? 7 : 16_384;
  for (let at = 0; at < bytes.length; at += size) write(bytes.subarray(at, at + size));
}

function native(text: string): string | undefined {
  try {
    return JSON.stringify(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function requireSame(ours: unknown, theirs: unknown): void {
  if (ours !== theirs) throw new Error(`it gave ${String(ours)}, where ${String(theirs)} is right`);
}

const sql = (dialect: Dialect): Parser => ({
  pieces: SQL_PIECES,
  refusal: ScriptTooLarge,
  shapes: [
    ["SELECT 1 WHERE a", " IN (a", ":a", ")"],
    ["SELECT :a WHERE a", " IN (SELECT a", "", ")"],
    ["SELECT :a", " ARRAY[", "", "]"],
    ["SELECT 1 WHERE ", "(a, b) IN (:a) OR ", "a", ""],
    ["SELECT 1 WHERE ", "(", "a", ") IN (:a)"],
    ["CREATE PROCEDURE p() BEGIN ", "IF ([) ", "", ""],
    ["DELIMITER a\n", "ba", "", ""],
    ["DELIMITER ", "/", "\n", "a "],
    ["INSERT INTO t VALUES ", "(1, 'a'), ", "(:a)", ""],
  ],
  parse(text) {
    const statements = splitScript(text, dialect, () => true);
    const values = new Map([["a", []]]);
    const spread = statements.map((statement) => spreadLists(statement, values, dialect));
    return [
      statements,
      spread,
      scriptWarnings(statements, ["a"]),
      listWarnings(statements, values),
      badLimit(statements, values),
    ];
  },
});

export const PARSERS: Record<string, Parser> = {
  "exact JSON": {
    pieces: JSON_PIECES,
    shapes: JSON_SHAPES,
    parse: (text) => parseExact(text),
    refusal: JsonError,
    judge: (text, result) =>
      requireSame(result === undefined ? undefined : native(stringifyExact(parseExact(text))), native(text)),
  },
  "the decoder": {
    pieces: LOG_PIECES,
    shapes: [
      ...JSON_SHAPES.map(([before, ...rest]): Shape => [`airplane_output_set ${before}`, ...rest]),
      ["", "airplane_output_append:a [1]\n", "", "airplane_output_set:a[0][0] 2\n"],
      ["airplane_output_set:a", ".a", " 1", ""],
      [
        "airplane_chunk:k airplane_output_set [1\n",
        "airplane_chunk:k ,1\n",
        "airplane_chunk:k ]\nairplane_chunk_end:k",
        "",
      ],
    ],
    parse(text) {
      const decoder = new OutputDecoder({ onWarning: () => undefined });
      const lines = new LineSplitter(2 ** 22, (line, length) => decoder.line(line, length));
      inReads(text, (data) => lines.write(data));
      lines.end();
      decoder.end();
      return decoder;
    },
    judge(_text, decoder) {
      if (!(decoder instanceof OutputDecoder)) throw new Error("it refused a log");
      JSON.parse(decoder.text());
      requireSame(decoder.bytes, Buffer.byteLength(decoder.text()));
    },
  },
  templates: { pieces: TEMPLATE_PIECES, shapes: TEMPLATE_SHAPES, parse: scanTemplate, refusal: TemplateError },
  "command lines": { pieces: TEMPLATE_PIECES, shapes: TEMPLATE_SHAPES, parse: splitCommand, refusal: TemplateError },
  "PostgreSQL scripts": sql("postgres"),
  "MySQL scripts": sql("mysql"),
  "the list splitter": {
    pieces: [...JSON_PIECES, '{"items":[', '"status":{', '"output":', "},{"],
    shapes: JSON_SHAPES.map(([before, ...rest]): Shape => [`{"items":[{"status":{"output":${before}`, ...rest]),
    parse(text) {
      const items: string[] = [];
      const splitter = new ListSplitter((item) => items.push(item), "output");
      inReads(text, (data) => splitter.write(data));
      return [items, splitter.end()];
    },
  },
};

/** The result, or undefined for a refusal. Any other error is thrown, and is a crash. */
export function attempt(parser: Parser, text: string): unknown {
  try {
    return parser.parse(text);
  } catch (error) {
    if (parser.refusal && error instanceof parser.refusal) return undefined;
    throw error;
  }
}
