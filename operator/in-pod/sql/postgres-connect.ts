import { once } from "node:events";
import { connect } from "node:net";
import { checkServerIdentity } from "node:tls";
import pg from "pg";
import type { Database } from "../../task/connection.ts";
import { connectWithTls, type Tls } from "./tls.ts";

const CANCEL_REQUEST = 80877102;
const NOT_BOUND = "the url asks for channel_binding, and the server did not offer it; it needs SCRAM over TLS";

export interface Connected {
  client: pg.Client;
  cancel: () => Promise<void>;
}

export function connectTo(database: Database): Promise<Connected> {
  return connectWithTls(database, (tls) => attempt(database, tls), /does not support SSL/);
}

async function attempt(database: Database, tls?: Tls): Promise<Connected> {
  const { host, port, username: user, password, options, channelBinding } = database;
  const client = new pg.Client({
    ...{ host, port, user, password, options, database: database.database },
    ssl: tls && {
      ...tls.pems,
      rejectUnauthorized: tls.verifyChain,
      checkServerIdentity: (_, certificate) => (tls.verifyHost ? checkServerIdentity(host, certificate) : undefined),
    },
    enableChannelBinding: tls && channelBinding !== undefined,
    application_name: `airstrip ${process.env.AIRPLANE_RUN_ID ?? ""}`.trim(),
    connectionTimeoutMillis: database.connectTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  });
  const key = Buffer.alloc(16);
  client.connection.once("backendKeyData", ({ processID, secretKey }: { processID: number; secretKey: number }) =>
    [key.length, CANCEL_REQUEST, processID, secretKey].forEach((field, index) => key.writeInt32BE(field, 4 * index)),
  );
  // The statement that is running, or else the next one, fails with the same error.
  client.on("error", () => undefined);
  await Promise.race([...(channelBinding === "require" ? [unbound(client.connection)] : []), client.connect()]);
  const cancel = async (): Promise<void> => {
    // The protocol's own request, which unlike pg_cancel_backend finds its way through a connection pooler.
    const socket = connect(port, host);
    socket.resume().write(key);
    await once(socket, "close");
  };
  return { client, cancel };
}

/** The driver only prefers channel binding. This hangs up on a server that does without, before it gets a password. */
function unbound(connection: pg.Connection): Promise<never> {
  return new Promise((_, reject) => {
    let proven = false;
    const refuse = (): void => {
      reject(new Error(NOT_BOUND));
      connection.stream.destroy();
    };
    connection.on("authenticationCleartextPassword", refuse).on("authenticationMD5Password", refuse);
    connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
      if (!mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
    });
    connection.on("authenticationSASLFinal", () => (proven = true));
    connection.once("readyForQuery", () => proven || refuse());
  });
}
