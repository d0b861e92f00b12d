import { createConnection } from "node:net";
import { promisify } from "node:util";
import mysql from "mysql2";
import type { SqlValue } from "../../task/builtin/sql-value.ts";
import type { Database } from "../../task/connection.ts";
import type { SqlJob, SqlStatement } from "../../task/kinds/sql.ts";
import { reasonOf } from "../failure.ts";
import { onlyChangesRows, runsOthers } from "./ledger.ts";
import { bind, type Bound } from "./mysql-bind.ts";
import { type Outcome, runWithDates, zonedTexts } from "./mysql-dates.ts";
import { valueOf } from "./mysql-values.ts";
import { undo } from "./mysql-warnings.ts";
import { BadResult, type Ending, type Rows, type Session } from "./session.ts";
import { connectWithTls, type Tls } from "./tls.ts";

const IN_TRANSACTION = 1;
const SOCKET = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

export async function open(job: SqlJob): Promise<Session> {
  const connection = await connect(job.database);
  try {
    // As with the server's own client, the collation is then the server's default, and not the driver's.
    await connection.promise().query("SET NAMES utf8mb4");
    for (const [name, value] of Object.entries(job.database.settings))
      await connection.promise().query(`SET ${name} = ?`, [value]);
  } catch (error) {
    connection.destroy();
    throw error;
  }
  return new MysqlSession(connection, job);
}

function connect(database: Database): Promise<mysql.Connection> {
  const { host, port, username: user, password } = database;
  const attempt = async (tls?: Tls): Promise<mysql.Connection> => {
    const connection = mysql.createConnection({
      ...{ host, port, user, password, database: database.database },
      ssl: tls && { ...tls.pems, rejectUnauthorized: tls.verifyChain, verifyIdentity: tls.verifyHost },
      ...{ rowsAsArray: true, supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true },
      // A server could ask for any file of the pod's. And the driver's default makes function names reserved words.
      flags: ["-LOCAL_FILES", "-IGNORE_SPACE"],
      connectTimeout: database.connectTimeoutMs,
      // For an IP address the driver names no host, and Node would check the certificate against "localhost".
      stream: () => Object.assign(createConnection({ host, port, ...SOCKET }), { _host: host }),
    });
    connection.on("error", () => undefined);
    await promisify(connection.connect.bind(connection))();
    return connection;
  };
  return connectWithTls(database, attempt, /does not support secure/);
}

class MysqlSession implements Session {
  private readonly values: ReadonlyMap<string, SqlValue>;

  constructor(
    private readonly connection: mysql.Connection,
    private readonly job: SqlJob,
  ) {
    this.values = new Map(job.values);
  }

  async begin(readOnly: boolean): Promise<void> {
    // For the session, since a statement such as DROP TABLE first ends the transaction that it is in.
    if (readOnly) await this.command("SET SESSION TRANSACTION READ ONLY");
    await this.command("START TRANSACTION");
    await this.mark();
  }

  async commit(): Promise<void> {
    await this.command("COMMIT");
  }

  async run(statement: SqlStatement, rows: Rows): Promise<number> {
    try {
      const changed = await this.execute(statement, rows);
      if (/^(BEGIN(?! NOT)|START TRANSACTION)\b/.test(statement.opening)) await this.mark();
      return changed;
    } catch (error) {
      if (error instanceof BadResult || statement.line === 1) throw error;
      throw new Error(`${reasonOf(error)} (in the statement at line ${statement.line})`, { cause: error });
    }
  }

  /** The driver keeps the flags of the last answer. Asking with a statement would change what ROW_COUNT() gives. */
  inTransaction(): boolean {
    const { connection } = this;
    return "serverStatus" in connection && (Number(connection.serverStatus) & IN_TRANSACTION) !== 0;
  }

  async rollBack(failed?: SqlStatement): Promise<Ending> {
    // An error comes with no flags.
    await this.command("DO 0");
    const wasOpen = this.inTransaction();
    const whole = await this.command("RELEASE SAVEPOINT airstrip").then(Boolean, () => false);
    const undone = await undo(this.connection.promise(), "ROLLBACK");
    return {
      // A statement that changes rows ends the transaction only by having it rolled back, as in a deadlock.
      committed: !wasOpen && failed !== undefined && !onlyChangesRows(failed.opening) && !runsOthers(failed.opening),
      whole,
      irreversible: !undone,
    };
  }

  async cancel(): Promise<void> {
    const other = (await connect(this.job.database)).promise();
    await other.query(`KILL QUERY ${this.connection.threadId}`).finally(() => other.end());
  }

  close(): Promise<void> {
    return this.connection.promise().end();
  }

  /** A savepoint goes with its transaction, so it shows later whether a procedure committed and began another. */
  private async mark(): Promise<void> {
    await this.command("SAVEPOINT airstrip");
  }

  private async execute(statement: SqlStatement, rows: Rows): Promise<number> {
    const { datetimes } = this.job;
    const attempt = (dates: string[]): Promise<Outcome> => {
      rows.restart();
      return this.stream(bind(statement, this.values, new Set([...datetimes, ...dates])), rows);
    };
    const zoned = zonedTexts(statement, this.values).filter(({ name }) => !datetimes.includes(name));
    if (zoned.length === 0) return (await attempt([])).changed;
    const { opening } = statement;
    return runWithDates(this.connection.promise(), { opening, zoned, inTransaction: this.inTransaction() }, attempt);
  }

  private stream({ sql, parameters }: Bound, rows: Rows): Promise<Outcome> {
    const { connection } = this;
    // Not every statement can be prepared, so only those with arguments are.
    const query = parameters.length > 0 ? connection.execute(sql, parameters) : connection.query(sql);
    let fields: mysql.FieldPacket[] = [];
    const outcome = { changed: 0, mayWarn: false };
    return new Promise((resolve, reject) => {
      // A lost connection is reported to the connection alone.
      connection.removeAllListeners("error").on("error", reject);
      query.on("fields", (described?: mysql.FieldPacket[]) => {
        fields = described ?? [];
        if (described) rows.columns(fields.map(({ name }) => name));
      });
      query.on("result", (result: unknown[] | mysql.ResultSetHeader) => {
        if (Array.isArray(result)) rows.row(fields.map((field, index) => valueOf(result[index], field)));
        else outcome.changed += Number(result.affectedRows);
        outcome.mayWarn ||= !Array.isArray(result) && result.warningStatus > 0;
      });
      // The driver does not pass on how many warnings came with rows.
      query.on("error", reject).on("end", () => resolve({ ...outcome, mayWarn: outcome.mayWarn || fields.length > 0 }));
    });
  }

  private async command(text: string): Promise<mysql.ResultSetHeader> {
    return (await this.connection.promise().query<mysql.ResultSetHeader>(text))[0];
  }
}
