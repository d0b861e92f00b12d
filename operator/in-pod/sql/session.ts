import { type Exact, ExactNumber, JsonError, parseExact } from "../../json/exact.ts";
import type { SqlStatement } from "../../task/kinds/sql.ts";

export interface Rows {
  /** Called before the rows of each result. */
  columns(names: string[]): void;
  row(values: Exact[]): void;
  /** Forgets the rows so far, as the statement is about to run again. */
  restart(): void;
}

/** What the server says of the transaction that was open when a script failed. */
export interface Ending {
  /** Whether the failed statement committed it first, as MySQL's CREATE does. */
  committed: boolean;
  /** Whether a procedure is known not to have committed a part of it. */
  whole: boolean;
  /** Whether it changed tables that have no transactions. */
  irreversible: boolean;
}

/** One connection to a database, with the job's values. */
export interface Session {
  begin(readOnly: boolean): Promise<void>;
  commit(): Promise<void>;
  /** Resolves to the number of rows that the statement changed. */
  run(statement: SqlStatement, rows: Rows): Promise<number>;
  /** As the server said with its answer to the last statement that succeeded. */
  inTransaction(): boolean;
  /** Rolls back what is open. Rejects if the connection is lost. */
  rollBack(failed?: SqlStatement): Promise<Ending>;
  /** Asks the server to stop the statement that is running, if any is. */
  cancel(): Promise<void>;
  close(): Promise<void>;
}

/** A statement that the server ran to its end, but whose result is not to be trusted. */
export class BadResult extends Error {}

/** A number with all its digits. NaN, and what no JSON reader could hold, stay text. */
export function numberFrom(text: string): Exact {
  const digits = text.replace(/^(-?)0+(?=\d)/, "$1");
  return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(digits) && Number.isFinite(Number(digits))
    ? new ExactNumber(digits)
    : text;
}

/** Leaves room for the levels of the output above a column. */
const COLUMN_DEPTH = 200;

export function jsonFrom(text: string): Exact {
  try {
    return parseExact(text, COLUMN_DEPTH);
  } catch (error) {
    if (error instanceof JsonError) return text;
    throw error;
  }
}
