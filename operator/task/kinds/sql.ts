import * as z from "zod";
import { formatPath } from "../../api/parse.ts";
import type { Problem } from "../../params/result.ts";
import { fillMap, fragmentsOf, pastedInto, refusal, resource, templateMap, templatesIn } from "../builtin/fields.ts";
import { idleProgram, runProgram } from "../builtin/program.ts";
import { badLimit, listWarnings, scriptProblem, scriptWarnings } from "../builtin/sql-check.ts";
import { spreadLists, type Use } from "../builtin/sql-lists.ts";
import { splitScript, type Statement } from "../builtin/sql-script.ts";
import { type Dialect, ScriptTooLarge } from "../builtin/sql-tokens.ts";
import { type Transaction, transactionFor } from "../builtin/sql-transaction.ts";
import { type SqlValue, sqlValue } from "../builtin/sql-value.ts";
import type { Database } from "../connection.ts";
import type { Kind } from "./kind.ts";
import { Refused } from "../plan.ts";
import type { Planner } from "../planner.ts";
import { expressionsOf } from "../../template/scan.ts";

const schema = z.strictObject({
  resource,
  source: z.string().describe("One or more statements. Write :name for a value in queryArgs."),
  queryArgs: templateMap("The values bound to :name"),
  transactionMode: z
    .enum(["auto", "readOnly", "readWrite", "none"])
    .optional()
    .describe("The default, auto, uses one transaction unless a statement begins one or cannot run in one."),
});
type SqlSpec = z.infer<typeof schema>;

export interface SqlStatement {
  /** The text around the arguments, so one more than `uses`. */
  texts: string[];
  uses: Use[];
  opening: string;
  line: number;
}

export interface SqlJob {
  version: 2;
  database: Database;
  transaction: Transaction;
  /** Whether the transaction gives way to a statement that the server will not run in one. */
  auto: boolean;
  statements: SqlStatement[];
  values: [name: string, value: SqlValue][];
  /** The arguments that come from datetime parameters. */
  datetimes: string[];
  /** Lines for the start of the log. */
  notes: string[];
}

/** Statements for PostgreSQL or MySQL. Values are bound by the server, and never become part of the text. */
export const sql: Kind<SqlSpec> = {
  description: "Runs statements on PostgreSQL or MySQL. Their rows are the output.",
  order: 5,
  icon: "Database",
  schema,
  resource: (spec) => ({ name: spec.resource, kinds: ["postgres", "mysql"] }),
  templates: (spec) => templatesIn(spec, ["source", "queryArgs"]),
  check,
  idle: (_spec, settings) => idleProgram("sql", settings),
  plan: async (spec, planner) => runProgram(planner, "sql", await jobFor(spec, planner)),
  sdkCall: {
    slug: "airplane:sql_query",
    alias: "db",
    fields: ["query", "queryArgs"],
    spec: ({ query, ...fields }, values) => ({
      ...fields,
      source: query,
      transactionMode: values.get("transactionMode") || undefined,
    }),
  },
};

export async function jobFor(spec: SqlSpec, planner: Planner): Promise<SqlJob> {
  const database = planner.params.resources.get(spec.resource)?.connection;
  if (!database || !("dsn" in database)) throw new Error("the run's resource was not read");
  if (database.problem) throw new Refused("InvalidTask", `sql.resource: ${database.problem}`);
  const given = await fillMap(planner, "queryArgs", spec.queryArgs);
  // An argument whose parameter is unset is NULL.
  const names = [...new Set([...given.keys(), ...declaredArgs(spec)])];
  const { text } = await planner.text(["source"], spec.source);
  const statements = split(text, database.kind, names);
  if (typeof statements === "string") throw new Refused("InvalidTask", `sql.source: ${statements}`);
  const problem = scriptProblem(statements, spec, names);
  if (problem) throw new Refused("InvalidTask", `sql.source: ${problem}`);
  const limit = database.kind === "mysql" ? badLimit(statements, given) : undefined;
  if (limit) throw refusal(planner, ["queryArgs", limit], "it is a LIMIT, so it must be a whole number; give one");
  const used = [...new Set(statements.flatMap(({ args }) => args))];
  const { transaction, note } = transactionFor(spec, statements, database.kind);
  // An SDK's call has no Task to show its warnings.
  const warnings = [
    ...database.warnings.map((message) => ({ path: ["resource"], message })),
    ...scriptWarnings(
      statements,
      names.filter((name) => used.includes(name) || !isInTemplate(spec, name)),
    ),
    ...listWarnings(statements, given),
  ].map(({ path, message }) => `Warning: ${formatPath(["sql", ...path])}: ${message}`);
  return {
    version: 2,
    database,
    transaction,
    auto: (spec.transactionMode ?? "auto") === "auto",
    statements: statements.map((one) => ({
      ...spreadLists(one, given, database.kind),
      opening: one.opening.split(" ", 5).join(" "),
      line: one.line,
    })),
    values: used.map((name) => [name, sqlValue(given.get(name))]),
    datetimes: used.filter((name) => readsDatetime(spec, name, planner)),
    notes: note ? [...warnings, note] : warnings,
  };
}

function check(spec: SqlSpec): { problems: Problem[]; warnings: Problem[] } {
  const remedy = (shown: string): string => `set queryArgs: {value: "${shown}"} and write :value`;
  const pasted = pastedInto("source", spec.source, remedy);
  const fragments = fragmentsOf(spec.source);
  const broken = fragments.length === 0 && spec.source !== "";
  if (expressionsOf(fragments).length > 0 || broken || typeof spec.queryArgs === "string")
    return { problems: [], warnings: pasted };
  // The resource may not exist yet, so only what is wrong in both dialects is reported now.
  const names = declaredArgs(spec);
  const text = fragments.map((fragment) => ("text" in fragment ? fragment.text : "")).join("");
  const findingsIn = (dialect: Dialect): { message: string | undefined; warnings: Problem[] } => {
    const statements = split(text, dialect, names);
    if (typeof statements === "string") return { message: statements, warnings: [] };
    return { message: scriptProblem(statements, spec, names), warnings: scriptWarnings(statements, names) };
  };
  const [postgres, mysql] = [findingsIn("postgres"), findingsIn("mysql")];
  const message = mysql.message && postgres.message;
  if (message) return { problems: [{ path: ["source"], message }], warnings: [] };
  const inMysql = new Set(mysql.warnings.map((warning) => warning.message));
  return { problems: [], warnings: postgres.warnings.filter((one) => inMysql.has(one.message)) };
}

/** The statements, or why there are too many to read. */
function split(text: string, dialect: Dialect, names: string[]): Statement[] | string {
  try {
    return splitScript(text, dialect, (name) => names.includes(name));
  } catch (error) {
    if (error instanceof ScriptTooLarge) return error.message;
    throw error;
  }
}

/** Such an argument is used by some runs and not by others. */
function isInTemplate({ source }: SqlSpec, name: string): boolean {
  return expressionsOf(fragmentsOf(source)).some((expression) => expression.includes(`:${name}`));
}

function declaredArgs({ queryArgs }: SqlSpec): string[] {
  return typeof queryArgs === "object" ? Object.keys(queryArgs) : [];
}

function readsDatetime({ queryArgs }: SqlSpec, name: string, planner: Planner): boolean {
  const templates = typeof queryArgs === "object" ? JSON.stringify(queryArgs[name] ?? "") : "";
  const slugs = Array.from(templates.matchAll(/\bparams\.(\w+)/g), ([, slug]) => slug);
  return (planner.input.task.spec.parameters ?? []).some(
    ({ slug, type }) => type === "datetime" && slugs.includes(slug),
  );
}
