// Each script is run by us, with bound arguments, and by psql or mariadb, with the values written in. Both must succeed
// or fail, give the same rows and leave the same tables. Ours runs in this process; sql.test.ts covers the launcher.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ExactNumber, parseExact, stringifyExact } from "../../../operator/json/exact.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { scriptsIn, variantsOf } from "../../fixtures/sql-corpus/corpus.ts";
import { DIALECTS, refill } from "../../fixtures/sql-corpus/tables.ts";
import { writeIn } from "../../fixtures/sql-corpus/write-in.ts";
import { runSql } from "../../fixtures/sql.ts";

/** The one difference that we intend in values: where PostgreSQL refuses a number, we give it as if in quotes. */
const REFUSES_NUMBER = /(operator|function) .*does not exist|is of type|cannot be matched|cannot cast|must be type/;
const BORDER = "== theirs ==";

describe.concurrent.each(["postgres", "mysql"])("%s", (kind) => {
  const { clientOptions, use, create, show } = DIALECTS[kind];
  let server;
  let reshaped = true;

  beforeAll(async () => {
    server = await startDatabase(kind);
    if (kind === "mysql")
      await server.query("GRANT ALL ON *.* TO app; SET GLOBAL time_zone = '+00:00', innodb_file_per_table = 0");
  });
  afterAll(() => server?.stop());

  async function byUs(script, args) {
    const given = new Map([...args].filter(([, value]) => value !== undefined));
    const { output, error } = await runSql(
      { kind, url: `${server.url}?schema=ours`, password: DATABASE_PASSWORD },
      // In a template, two backslashes are written as four.
      script.source.replaceAll("\\\\", "\\\\\\\\"),
      { names: [...args.keys()], paramsText: stringifyExact(given), datetime: script.datetime, mode: script.mode },
    );
    const rows = [...output.values()].filter(Array.isArray).flat();
    return { error, rows: rows.map((row) => Array.from(row.values(), (cell) => plain(textOf(cell)))) };
  }

  /** The client first makes the tables of both sides anew. */
  async function byClient(script, args, quoted) {
    const reset = ["ours", "theirs"].map((schema) => (reshaped ? create(schema) : refill(kind, schema)));
    reshaped = /\b(CREATE|ALTER|DROP)\b/.test(script.source);
    const input = [...reset, use("theirs"), `SELECT 'ready';`, writeIn(script, args, kind, quoted)].join("\n");
    const { code, stdout, stderr } = await server.client(input, clientOptions);
    const [ready, ...lines] = stdout.split("\n").slice(0, -1);
    expect(ready, stderr).toBe("ready");
    return { error: code === 0 ? undefined : stderr, rows: lines.map((line) => line.split("\t").map(plain)) };
  }

  async function tables() {
    const input = [show("ours"), `SELECT '${BORDER}';`, show("theirs")].join("\n");
    const { code, stdout, stderr } = await server.client(input, clientOptions);
    expect(code, stderr).toBe(0);
    return stdout.split(`${BORDER}\n`);
  }

  const cases = [...scriptsIn("both.sql"), ...scriptsIn(`${kind}.sql`)].flatMap((script) =>
    variantsOf(script).map((variant) => [`${script.name}, ${variant.label}`, script, variant]),
  );

  test.sequential.each(cases)("%s", async (_, script, { args, changed }) => {
    let theirs = await byClient(script, args);
    if (kind === "postgres" && changed && REFUSES_NUMBER.test(theirs.error ?? ""))
      theirs = await byClient(script, args, changed);
    const ours = await byUs(script, args);
    const [ourTables, theirTables] = await tables();

    const outcome = ({ error, rows }) => ({ failed: error !== undefined, rows });
    expect(outcome(ours), `ours: ${ours.error}; the client's: ${theirs.error}`).toEqual(outcome(theirs));
    expect(ourTables).toBe(theirTables);
    // A script that is wrong by mistake would fail alike on both sides.
    if (!changed)
      expect(ours.error?.slice(-(script.fails?.length ?? -2) - 2)).toBe(script.fails && `; ${script.fails}`);
  });
});

function textOf(cell) {
  if (cell === null) return "NULL";
  if (typeof cell === "boolean") return cell ? "t" : "f";
  if (cell instanceof ExactNumber) return cell.text;
  return typeof cell === "string" ? cell : stringifyExact(cell);
}

/** One form for JSON and for timestamps, which the clients print with other spaces and marks. */
function plain(text) {
  if (/^\{"\w+":/.test(text)) return stringifyExact(parseExact(text));
  return text.replace(/^(\d{4}-\d\d-\d\d)T([\d:.]+)$/, "$1 $2").replace(/^(\d{4}-\d\d-\d\d)T([\d:.]+)Z$/, "$1 $2+00");
}
