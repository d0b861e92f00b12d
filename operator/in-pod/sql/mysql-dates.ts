// A datetime parameter is bound as a date. But an SDK's date is text like any other, and text must arrive as it is.
// So text that has a date's form goes as text. If the server then tries to read it as a date, and refuses it or drops
// its zone, the statement is undone and run again with a date.
import type mysql from "mysql2";
import type { SqlValue } from "../../task/builtin/sql-value.ts";
import type { SqlStatement } from "../../task/kinds/sql.ts";
import { reasonOf } from "../failure.ts";
import { onlyChangesRows } from "./ledger.ts";
import { bind, zonedIn } from "./mysql-bind.ts";
import { type Connection, undo, warningsOf } from "./mysql-warnings.ts";
import { BadResult } from "./session.ts";

const NOT_A_DATE = /incorrect (date|datetime|time|timestamp) value/i;
/** What INSERT IGNORE says, or a server that is not strict. It names the column and not the value. */
const TRUNCATED = 1265;

/** An argument's text that has a date's form. */
export interface Zoned {
  name: string;
  text: string;
}

export interface Outcome {
  changed: number;
  mayWarn: boolean;
}

export function zonedTexts({ uses }: SqlStatement, values: ReadonlyMap<string, SqlValue>): Zoned[] {
  return uses.flatMap(({ name }) => zonedIn(values.get(name) ?? null).map((text) => ({ name, text })));
}

/** `attempt` runs the statement with the named arguments as dates. */
export async function runWithDates(
  connection: Connection,
  { opening, zoned, inTransaction }: { opening: string; zoned: Zoned[]; inTransaction: boolean },
  attempt: (dates: string[]) => Promise<Outcome>,
): Promise<number> {
  const reads = /^(SELECT|WITH)\b/.test(opening);
  const undoable = !reads && inTransaction && onlyChangesRows(opening);
  if (undoable) await connection.query("SAVEPOINT airstrip_dates");

  for (const dates: string[] = []; ;) {
    const texts = zoned.filter(({ name }) => !dates.includes(name));
    let outcome;
    try {
      outcome = await attempt(dates);
    } catch (error) {
      // The server has undone a statement that failed, but not what a procedure did before it failed.
      const refused = onlyChangesRows(opening) && texts.find(({ text }) => misreads(reasonOf(error), text));
      if (!refused) throw error;
      dates.push(refused.name);
      continue;
    }
    const warnings = outcome.mayWarn && texts.length > 0 ? await warningsOf(connection) : [];
    const named = texts.filter(({ text }) => warnings.some(([, , message]) => misreads(message, text)));
    const cut = named.length === 0 && warnings.some(([level, code]) => level === "Warning" && code === TRUNCATED);
    const name = await firstShifted(connection, cut ? texts : named);
    if (name === undefined) return outcome.changed;
    if (cut || !(reads || (undoable && (await undo(connection, "ROLLBACK TO airstrip_dates")))))
      throw new BadResult(`the server may have ignored the zone of :${name}; give it in the session's zone, with none`);
    dates.push(name);
  }
}

function misreads(message: string, text: string): boolean {
  return NOT_A_DATE.test(message) && message.includes(text);
}

/** The first of these that means another time once its zone is cut off. */
async function firstShifted(connection: Connection, candidates: Zoned[]): Promise<string | undefined> {
  for (const { name, text } of candidates) {
    const probe = { texts: ["SELECT DATE_FORMAT(", ", '%Y-%m-%d %H:%i:%s')"], uses: [{ name }] };
    const { sql, parameters } = bind(probe, new Map([[name, text]]), new Set([name]));
    const [[row]] = await connection.execute<mysql.RowDataPacket[]>(sql, parameters);
    if (row?.[0] !== text.slice(0, 19).replace("T", " ")) return name;
  }
  return undefined;
}
