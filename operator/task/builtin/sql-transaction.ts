// What a script's statements mean for its transaction, by their first words.
import type { Statement } from "./sql-script.ts";
import type { Dialect } from "./sql-tokens.ts";

export type Transaction = "readOnly" | "readWrite" | "none";

const CONTROLS_TRANSACTION =
  /^(BEGIN(?! NOT)|START TRANSACTION|COMMIT|END|ABORT|ROLLBACK(?! (\w+ )?TO\b)|PREPARE TRANSACTION|XA)\b/;
const SETS_TRANSACTION = /^SET (\w+ ){0,3}(TRANSACTION|\w*_READ_ONLY)\b/;

/** What PostgreSQL always refuses in a transaction. MySQL commits instead. */
const NEEDS_NO_TRANSACTION = [
  /^(VACUUM|ALTER SYSTEM|DISCARD ALL|(CREATE|DROP) (DATABASE|TABLESPACE))\b/,
  /^ALTER DATABASE \S+ (SET |WITH )?TABLESPACE\b/,
  /^((CREATE (UNIQUE )?|DROP )INDEX|ALTER TABLE .* DETACH PARTITION .*) CONCURRENTLY\b/,
  /^REINDEX ((?!TABLE |INDEX )\w+ )*(SCHEMA|DATABASE|SYSTEM|(TABLE|INDEX) CONCURRENTLY)\b/,
  /^CLUSTER( VERBOSE)?$/,
];

/** What it refuses with some options or tables only, such as a partitioned one. Only the server can tell. */
export const MAY_NEED_NO_TRANSACTION = /^(REINDEX|CLUSTER|(CREATE|ALTER|DROP) SUBSCRIPTION)\b/;

/** `note` is for the log, when `auto` gives no transaction. */
export function transactionFor(
  { transactionMode = "auto" }: { transactionMode?: "auto" | Transaction },
  statements: Statement[],
  dialect: Dialect,
): { transaction: Transaction; note?: string } {
  if (transactionMode !== "auto") return { transaction: transactionMode };
  for (const [index, { opening }] of statements.entries()) {
    if (CONTROLS_TRANSACTION.test(opening))
      return { transaction: "none", note: `Q${index + 1} begins or ends a transaction, so none is added.` };
    if (dialect === "postgres" && NEEDS_NO_TRANSACTION.some((pattern) => pattern.test(opening)))
      return { transaction: "none", note: noTransactionNote(`Q${index + 1}`) };
  }
  return { transaction: "readWrite" };
}

export function noTransactionNote(key: string): string {
  return `${key} cannot run in a transaction, so each statement is committed by itself.`;
}

export function readOnlyProblem(statements: Statement[]): string | undefined {
  const escape = statements.findIndex(
    ({ opening }) => CONTROLS_TRANSACTION.test(opening) || SETS_TRANSACTION.test(opening),
  );
  return escape >= 0
    ? `statement ${escape + 1} would end or change the read-only transaction; remove it, or use another transactionMode`
    : undefined;
}
