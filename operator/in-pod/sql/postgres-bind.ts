// Binds arguments so that each use of one has the type that a literal would have there.
//
// A number or a boolean is declared as its literal is, and text or NULL is left for the server to infer from its place.
// The server parses the statement before it runs. Where it objects, the use nearest to the fault gives way, and only
// that one, so that no argument's type depends on another's value.
import pg from "pg";
import { elementsOf, type SqlValue, textOfValue } from "../../task/builtin/sql-value.ts";
import type { SqlStatement } from "../../task/kinds/sql.ts";
import { placeholdersFor, requireFewValues } from "./placeholders.ts";

export interface Bound {
  text: string;
  /** What $1, $2 and so on stand for. */
  slots: { name: string; value: SqlValue; type: number; use: number }[];
  /** Where in the text each use begins, and whether its value has a type of its own. */
  uses: { offset: number; typed: boolean }[];
}

/** How one use of an argument differs from a literal. */
interface Way {
  /** It has one placeholder with the other such uses, so that GROUP BY sees the same expression as SELECT. */
  shared?: boolean;
  /** Its place gives its type, even if it is a number: `zip = :n` for a text column. */
  inferred?: boolean;
}

type Verdict = { bound: Bound; error?: pg.DatabaseError; types: number[] };

const { BOOL, INT4, INT8, NUMERIC, TEXT } = pg.types.builtins;
/** The protocol counts them in 16 bits, and the driver takes one of those for a sign. */
const MAX_VALUES = 32_767;
const INFERRED = 0;
const INDETERMINATE = "42P18";
const UNGROUPED = ["42803", "42P10"];
const AMBIGUOUS = ["42725"];
const MISTYPED = ["42883", "42804", "42846", "42P08", "22P02"];

export async function bind(
  client: pg.Client,
  statement: SqlStatement,
  values: ReadonlyMap<string, SqlValue>,
): Promise<Bound & { values: (string | null)[] }> {
  const binder = new Binder(client, statement, values);
  if (statement.uses.length === 0) return { ...binder.write([]), values: [] };
  // A statement that fails to parse would take the transaction with it.
  const guarded = client.getTransactionStatus() === "T";
  if (guarded) await client.query("SAVEPOINT airstrip");
  const { bound, types } = await binder.settle(guarded);
  if (guarded) await client.query("RELEASE airstrip");
  // A list is an array where the server expects one, and JSON text anywhere else.
  const lists = bound.slots.map(({ value }) => elementsOf(value));
  const arrays = lists.some(Boolean) ? await arraysAmong(client, types) : [];
  const texts = bound.slots.map(({ value }, index) => {
    const list = lists[index];
    return list && arrays.includes(types[index] ?? INFERRED) ? arrayOf(list) : textual(value);
  });
  return { ...bound, values: texts };
}

class Binder {
  constructor(
    private readonly client: pg.Client,
    private readonly statement: SqlStatement,
    private readonly values: ReadonlyMap<string, SqlValue>,
  ) {}

  /** A form that the server accepts. Failing that, the form like literals, whose error is the one to show. */
  async settle(guarded: boolean): Promise<Verdict> {
    let ways = this.statement.uses.map((): Way => ({}));
    const first = await this.ask(ways, guarded);
    let verdict = first;
    let hasShared = false;
    const needed = new Set<number>();
    while (verdict.error) {
      if (hasCode(verdict, UNGROUPED) && !hasShared) {
        hasShared = true;
        ways = ways.map((way) => ({ ...way, shared: true }));
        verdict = await this.ask(ways, guarded);
        continue;
      }
      const use = hasCode(verdict, MISTYPED) ? nearestToFault(verdict, ways, needed) : undefined;
      if (use === undefined) return first;
      const looser = ways.with(use, { inferred: true });
      const next = await this.ask(looser, guarded);
      // In `:a + :b`, one of the two must keep its type.
      if (hasCode(next, AMBIGUOUS)) needed.add(use);
      else [ways, verdict] = [looser, next];
    }
    // Some that gave way were not at fault.
    for (const use of ways.keys()) {
      for (const difference of ["shared", "inferred"] as const) {
        if (!ways[use]?.[difference]) continue;
        const closer = ways.with(use, { ...ways[use], [difference]: false });
        const restored = await this.ask(closer, guarded);
        if (!restored.error) [ways, verdict] = [closer, restored];
      }
    }
    return verdict;
  }

  write(ways: Way[], asText: ReadonlySet<number> = new Set()): Bound {
    const { texts, uses } = this.statement;
    const bound: Bound = { text: texts[0] ?? "", slots: [], uses: [] };
    const numbers = new Map<string, number>();
    for (const [use, { name, spread = false }] of uses.entries()) {
      const site = { offset: bound.text.length, typed: false };
      let element = 0;
      const place = (value: SqlValue): string => {
        site.typed ||= literalType(value) !== INFERRED;
        const declared = ways[use]?.inferred ? INFERRED : literalType(value);
        const type = declared === INFERRED && asText.has(use) ? TEXT : declared;
        const key = [name, spread && element++, type, type === INFERRED && !ways[use]?.shared && use].join();
        if (!numbers.has(key)) numbers.set(key, bound.slots.push({ name, value, type, use }));
        return `$${numbers.get(key)}`;
      };
      bound.uses.push(site);
      bound.text += placeholdersFor(this.values.get(name) ?? null, spread, place) + texts[use + 1];
    }
    requireFewValues(bound.slots.length, MAX_VALUES, "write = ANY(:list) or <> ALL(:list), which bind a list as one");
    return bound;
  }

  /** An argument that could be of any type becomes text, as a literal does. */
  private async ask(ways: Way[], guarded: boolean): Promise<Verdict> {
    for (const asText = new Set<number>(); ;) {
      const verdict = await parse(this.client, this.write(ways, asText));
      const { error, bound } = verdict;
      if (error && guarded) await this.client.query("ROLLBACK TO airstrip");
      const vague = error?.code === INDETERMINATE && bound.slots[Number(/\$(\d+)/.exec(error.message)?.[1]) - 1];
      if (!vague || asText.has(vague.use)) return verdict;
      asText.add(vague.use);
    }
  }
}

function hasCode({ error }: Verdict, codes: string[]): boolean {
  return codes.includes(error?.code ?? "");
}

/** Of the uses that can still give way. */
function nearestToFault({ bound, error }: Verdict, ways: Way[], needed: ReadonlySet<number>): number | undefined {
  const at = offsetOf(bound.text, error?.position ?? "1");
  const distance = (use: number): number => Math.abs((bound.uses[use]?.offset ?? 0) - at);
  return [...ways.keys()]
    .filter((use) => ways[use]?.shared || (!ways[use]?.inferred && bound.uses[use]?.typed))
    .filter((use) => !needed.has(use))
    .sort((a, b) => distance(a) - distance(b))[0];
}

/** The server counts characters from 1, where JavaScript counts UTF-16 units from 0. */
export function offsetOf(text: string, position: string): number {
  return Array.from(text)
    .slice(0, Number(position) - 1)
    .join("").length;
}

/** Asks the server to parse a statement, without running it. */
function parse(client: pg.Client, bound: Bound): Promise<Verdict> {
  let types: number[] = [];
  const describe = ({ dataTypeIDs }: { dataTypeIDs: number[] }): unknown => (types = dataTypeIDs);
  client.connection.on("parameterDescription", describe);
  return new Promise<Verdict>((resolve, reject) => {
    client.query({
      submit(connection: pg.Connection) {
        connection.parse({ name: "", text: bound.text, types: bound.slots.map(({ type }) => String(type)) }, false);
        connection.describe({ type: "S", name: "" }, false);
        connection.sync();
      },
      handleRowDescription: () => undefined,
      handleError(error: Error) {
        // Anything but a fault in the text, such as a cancel or a lost connection, is the statement's own failure.
        if (error instanceof pg.DatabaseError && /^(42|22)/.test(error.code ?? "")) resolve({ bound, error, types });
        else reject(error);
      },
      handleReadyForQuery: () => resolve({ bound, types }),
    });
  }).finally(() => client.connection.off("parameterDescription", describe));
}

async function arraysAmong(client: pg.Client, types: number[]): Promise<number[]> {
  const text = "SELECT oid FROM pg_catalog.pg_type WHERE oid = ANY($1) AND typcategory = 'A'";
  return (await client.query<{ oid: number }>(text, [[...new Set(types)]])).rows.map(({ oid }) => oid);
}

function arrayOf(list: SqlValue[]): string {
  const elements = list.map((value) => {
    const inner = elementsOf(value);
    if (inner) return arrayOf(inner);
    return value === null ? "NULL" : `"${textOfValue(value).replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${elements.join(",")}}`;
}

function textual(value: SqlValue): string | null {
  return value === null ? null : textOfValue(value);
}

function literalType(value: SqlValue): number {
  if (typeof value === "boolean") return BOOL;
  if (value === null || typeof value === "string" || "list" in value) return INFERRED;
  if (!/^-?\d+$/.test(value.digits)) return NUMERIC;
  const fits = (bits: number): boolean => BigInt.asIntN(bits, BigInt(value.digits)) === BigInt(value.digits);
  return fits(32) ? INT4 : fits(64) ? INT8 : NUMERIC;
}
