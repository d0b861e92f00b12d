// PostgreSQL's errors on one line, with all that psql would show of them.
import pg from "pg";
import type { SqlStatement } from "../../task/kinds/sql.ts";
import { type Bound, offsetOf } from "./postgres-bind.ts";

const CONTEXT_LENGTH = 300;
/** The statement cannot run in a transaction, commits inside one, or uses an enum's value that is not yet committed. */
const NEEDS_NO_TRANSACTION = ["25001", "2D000", "55P04"];
const TAKES_ARGUMENTS = /^(SELECT|WITH|INSERT|UPDATE|DELETE|MERGE|VALUES|CALL|EXPLAIN|DECLARE)\b/;

/** Any other error stays as it is. */
export function explain(error: unknown, statement?: SqlStatement, bound?: Bound): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const named = (text: string): string =>
    text.replace(/(?<=parameter |near ")\$(\d+)/g, (mark, number: string) => {
      const slot = bound?.slots[Number(number) - 1];
      return slot ? `:${slot.name}` : mark;
    });
  const context = error.where?.replace(/^unnamed portal (parameter \$\d+).*/s, "$1").replace(/\s*\n\s*/g, ", ");
  const parts = [
    named(error.message) + placeOf(error, statement, bound),
    error.detail,
    error.hint,
    context && `Context: ${named(context).slice(0, CONTEXT_LENGTH)}`,
    statement && remedyFor(error, statement),
  ];
  return new Error(sentences(parts), { cause: error });
}

export function sentences(parts: (string | undefined)[]): string {
  return parts.filter(Boolean).reduce<string>((text, part) => (text && `${text.replace(/\.$/, "")}. `) + part, "");
}

function placeOf({ position }: pg.DatabaseError, statement?: SqlStatement, bound?: Bound): string {
  if (!statement) return "";
  if (!position || !bound) return statement.line > 1 ? ` (line ${statement.line})` : "";
  const before = bound.text.slice(0, offsetOf(bound.text, position));
  return ` (line ${statement.line + before.split("\n").length - 1})`;
}

function remedyFor({ code = "", message }: pg.DatabaseError, { uses, opening }: SqlStatement): string | undefined {
  if (NEEDS_NO_TRANSACTION.includes(code) && !opening.startsWith("SET"))
    return "If the script is not to run in one transaction, set transactionMode: none";
  const unbound = ["42P02", "08P01"].includes(code) || (code === "42601" && /"\$\d+"/.test(message));
  if (uses.length === 0 || !(unbound || /bound parameters/.test(message))) return undefined;
  return TAKES_ARGUMENTS.test(opening)
    ? "An argument stands for a value, and never for a name or a keyword; for INTERVAL :name write :name::interval"
    : "PostgreSQL binds no argument in such a statement; use set_config() for SET, and otherwise a template in source";
}
