import type mysql from "mysql2";

const INCOMPLETE_ROLLBACK = 1196;

export type Connection = ReturnType<mysql.Connection["promise"]>;
type Warning = mysql.RowDataPacket & [level: string, code: number, message: string];

/** Rolls back, and says whether that undid everything. A table with no transactions keeps its changes. */
export async function undo(connection: Connection, command: string): Promise<boolean> {
  const [{ warningStatus }] = await connection.query<mysql.ResultSetHeader>(command);
  // Where it has none, the server would show those of an earlier statement.
  return warningStatus === 0 || !(await warningsOf(connection)).some(([, code]) => code === INCOMPLETE_ROLLBACK);
}

export async function warningsOf(connection: Connection): Promise<Warning[]> {
  return (await connection.query<Warning[]>("SHOW WARNINGS"))[0];
}
