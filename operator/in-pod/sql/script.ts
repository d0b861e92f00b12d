// Runs a job's statements in their transaction. When one fails, it says what became of the others.
import { MAY_NEED_NO_TRANSACTION, noTransactionNote } from "../../task/builtin/sql-transaction.ts";
import type { SqlJob, SqlStatement } from "../../task/kinds/sql.ts";
import { Failure, reasonOf } from "../failure.ts";
import { Ledger } from "./ledger.ts";
import { type Printer, ResultWriter } from "./result.ts";
import { BadResult, type Session } from "./session.ts";

/** A cancel that arrives just ahead of its statement stops nothing, so it is repeated. */
const CANCEL_EVERY_MS = 500;
/** MySQL takes these only before the transaction that they are for. */
const PRECEDES_TRANSACTION = /^SET (\w+ )?(TRANSACTION|SQL_LOG_BIN)\b/;
/** PostgreSQL's code for a statement that cannot run in a transaction. */
const ACTIVE_TRANSACTION = "25001";

/** `onStop` is given the function that stops the script, once there is a connection to stop it on. */
export async function runJob(job: SqlJob, printer: Printer, onStop?: (stop: () => void) => void): Promise<void> {
  for (const note of job.notes) printer.log(note);
  const session = await connect(job, printer);
  const script = new Script(job, session, printer);
  onStop?.(() => script.stop());
  try {
    await script.run();
  } finally {
    await session.close().catch(() => undefined);
  }
}

async function connect(job: SqlJob, printer: Printer): Promise<Session> {
  const { kind, host, port } = job.database;
  const { open } = kind === "postgres" ? await import("./postgres.ts") : await import("./mysql.ts");
  try {
    return await open(job, (line) => printer.log(line));
  } catch (error) {
    throw new Failure(`could not connect to ${host}:${port}: ${reasonOf(error)}`);
  }
}

class Script {
  private readonly ledger: Ledger;
  private transaction: SqlJob["transaction"];
  private cancelling: NodeJS.Timeout | undefined;

  constructor(
    private readonly job: SqlJob,
    private readonly session: Session,
    private readonly printer: Printer,
  ) {
    this.ledger = new Ledger(job.database.kind === "mysql");
    this.transaction = job.transaction;
  }

  stop(): void {
    const cancel = (): void =>
      void this.session.cancel().catch((error: unknown) => console.error(`Could not cancel: ${reasonOf(error)}`));
    cancel();
    this.cancelling ??= setInterval(cancel, CANCEL_EVERY_MS);
  }

  async run(): Promise<void> {
    const { job, session } = this;
    const isMysql = job.database.kind === "mysql";
    const first = job.statements.findIndex(({ opening }) => !(isMysql && PRECEDES_TRANSACTION.test(opening)));
    for (const [index, statement] of job.statements.entries()) {
      if (index === first && this.transaction !== "none") await session.begin(this.transaction === "readOnly");
      await this.runStatement(statement, index + 1);
    }
    if (this.transaction === "readWrite") {
      await session.commit().catch(async (error: unknown) => {
        const known = await session.rollBack().catch(() => undefined);
        const unknown = "the connection was lost, so it is not known whether the transaction was committed";
        throw failure(`the commit failed: ${reasonOf(error)}`, known ? this.ledger.describe(known) : [unknown]);
      });
    } else if (this.transaction === "none" && session.inTransaction()) {
      const clauses = this.ledger.describe(await session.rollBack().catch(() => undefined));
      throw failure("the statements left a transaction open; end them with COMMIT", clauses);
    }
  }

  private async runStatement(statement: SqlStatement, number: number): Promise<void> {
    const { session, ledger } = this;
    const { opening } = statement;
    const result = new ResultWriter(`Q${number}`, this.printer);
    let ran = false;
    let inTransaction = session.inTransaction();
    try {
      const changed = await this.execute(statement, number, result, () => (inTransaction = false));
      ran = true;
      result.end(changed);
      // An interrupted statement may report success, as MySQL's SLEEP does.
      if (this.cancelling) throw new Error("interrupted");
      ledger.record(number, opening, session.inTransaction());
    } catch (error) {
      ran ||= error instanceof BadResult;
      if (ran) ledger.record(number, opening, session.inTransaction());
      clearInterval(this.cancelling);
      const ending = await session.rollBack(ran ? undefined : statement).catch(() => undefined);
      const clauses = ledger.describe(ending, ran ? undefined : { number, opening, inTransaction });
      const reason = this.cancelling ? "the run was stopped" : reasonOf(error);
      throw failure(`Q${number}: ${reason}`, this.transaction === "readOnly" ? [] : clauses);
    }
  }

  /** Under `auto`, the transaction is committed ahead of a statement that PostgreSQL turns out to refuse in one. */
  private async execute(
    statement: SqlStatement,
    number: number,
    result: ResultWriter,
    onLeave: () => void,
  ): Promise<number> {
    const { session } = this;
    const mayLeave = this.job.auto && this.transaction === "readWrite";
    if (!mayLeave || !MAY_NEED_NO_TRANSACTION.test(statement.opening)) return session.run(statement, result);
    const own = (text: string): Promise<number> => session.run({ ...statement, texts: [text], uses: [] }, result);
    await own("SAVEPOINT airstrip_alone");
    try {
      return await session.run(statement, result);
    } catch (error) {
      const cause = error instanceof Error ? error.cause : undefined;
      if (!(cause instanceof Object && "code" in cause && cause.code === ACTIVE_TRANSACTION)) throw error;
    }
    await own("ROLLBACK TO airstrip_alone");
    await session.commit();
    this.ledger.commit();
    this.transaction = "none";
    onLeave();
    this.printer.log(noTransactionNote(`Q${number}`));
    return session.run(statement, result);
  }
}

function failure(reason: string, clauses: string[]): Failure {
  return new Failure([clauses.length > 0 ? reason.replace(/\.$/, "") : reason, ...clauses].join("; "));
}
