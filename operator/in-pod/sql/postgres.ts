import pg from "pg";
import type { Exact } from "../../json/exact.ts";
import type { SqlValue } from "../../task/builtin/sql-value.ts";
import type { SqlJob, SqlStatement } from "../../task/kinds/sql.ts";
import { runsOthers } from "./ledger.ts";
import { bind } from "./postgres-bind.ts";
import { connectTo } from "./postgres-connect.ts";
import { explain, sentences } from "./postgres-error.ts";
import { ARRAY_TYPES, readerOf } from "./postgres-values.ts";
import type { Ending, Rows, Session } from "./session.ts";

const MAY_ADD_TYPES = /^(CREATE (TYPE|DOMAIN|EXTENSION)|DO)\b/;

export async function open({ database, values }: SqlJob, log: (line: string) => void): Promise<Session> {
  const { client, cancel } = await connectTo(database);
  client.on("notice", ({ severity, message, detail, hint }) =>
    log(`${severity}: ${sentences([message, detail, hint])}`),
  );
  const session = new PostgresSession(client, new Map(values), cancel);
  try {
    await client.query("SET DateStyle = ISO");
    // Not as start-up options, which a connection pooler may refuse.
    for (const setting of Object.entries(database.settings))
      await client.query("SELECT pg_catalog.set_config($1, $2, false)", setting);
    await session.readTypes();
  } catch (error) {
    await session.close();
    throw error;
  }
  return session;
}

class PostgresSession implements Session {
  private elementTypes: ReadonlyMap<number, number> = new Map();

  constructor(
    private readonly client: pg.Client,
    private readonly values: ReadonlyMap<string, SqlValue>,
    readonly cancel: () => Promise<void>,
  ) {}

  async readTypes(): Promise<void> {
    const { rows } = await this.client.query<[number, number]>({ text: ARRAY_TYPES, rowMode: "array" });
    this.elementTypes = new Map(rows);
  }

  /** Once a transaction has run a query, nothing can make it writable. */
  async begin(readOnly: boolean): Promise<void> {
    await this.client.query(readOnly ? "BEGIN READ ONLY; SELECT 1" : "BEGIN");
  }

  async commit(): Promise<void> {
    if (!this.inTransaction()) return;
    await this.client.query("COMMIT").catch((error: unknown) => {
      throw explain(error);
    });
  }

  async run(statement: SqlStatement, rows: Rows): Promise<number> {
    if (statement.opening.startsWith("COPY") && /\bSTD(OUT|IN)\b/i.test(statement.texts.join()))
      throw new Error("COPY TO STDOUT gives no rows; use SELECT");
    const bound = await bind(this.client, statement, this.values).catch((error: unknown) => {
      throw explain(error, statement);
    });
    const changed = await this.stream(bound, rows).catch((error: unknown) => {
      throw explain(error, statement, bound);
    });
    // If this fails, so does the next statement. The one that ran must not be reported as failed.
    if (MAY_ADD_TYPES.test(statement.opening)) await this.readTypes().catch(() => undefined);
    return changed;
  }

  inTransaction(): boolean {
    return this.client.getTransactionStatus() !== "I";
  }

  async rollBack(failed?: SqlStatement): Promise<Ending> {
    // The driver reports an error before the server has said what state that left it in.
    await this.client.query("");
    // A procedure can commit only where no transaction is open.
    const whole = this.inTransaction() || !runsOthers(failed?.opening ?? "");
    if (this.inTransaction()) await this.client.query("ROLLBACK");
    return { committed: false, whole, irreversible: false };
  }

  close(): Promise<void> {
    return this.client.end();
  }

  private stream({ text, values, slots }: Awaited<ReturnType<typeof bind>>, rows: Rows): Promise<number> {
    // The driver reads `types` both as the arguments' types and as the source of column parsers.
    const types = Object.assign(
      slots.map(({ type }) => type),
      { getTypeParser: (type: number) => readerOf(type, this.elementTypes) },
    );
    // The extended protocol takes one statement only, so the server agrees with us on where each ends.
    const config = { text, values, types, rowMode: "array", queryMode: "extended" };
    const query = new pg.Query<Exact[]>(config);
    const { connection } = this.client;
    const describe = ({ fields }: { fields: pg.FieldDef[] }): void => rows.columns(fields.map(({ name }) => name));
    connection.on("rowDescription", describe);
    return new Promise<number>((resolve, reject) => {
      query.on("row", (row) => rows.row(row)).on("error", reject);
      query.on("end", ({ rowCount }) => resolve(rowCount ?? 0));
      this.client.query(query);
    }).finally(() => connection.off("rowDescription", describe));
  }
}
