import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import type { Database } from "../../task/connection.ts";
import { reasonOf } from "../failure.ts";

export interface Tls {
  /** In the form that Node's TLS takes. */
  pems: { ca?: string; cert?: string; key?: string; passphrase?: string };
  verifyChain: boolean;
  verifyHost: boolean;
}

/** Connects as libpq does for each sslmode. `lacksTls` recognises a server's refusal of it. */
export async function connectWithTls<T>(
  database: Database,
  connect: (tls?: Tls) => Promise<T>,
  lacksTls: RegExp,
): Promise<T> {
  const { sslMode } = database;
  if (sslMode === "disable") return connect();
  const pems = await pemsOf(database);
  try {
    const verifyChain = sslMode.startsWith("verify") || pems.ca !== undefined;
    return await connect({ pems, verifyChain, verifyHost: sslMode === "verify-full" });
  } catch (error) {
    if (sslMode === "prefer" && lacksTls.test(String(error))) return connect();
    throw error;
  }
}

async function pemsOf(database: Database): Promise<Tls["pems"]> {
  const read = async (name: "ca" | "cert" | "key"): Promise<string | undefined> => {
    const path = database.files[name];
    if (database[name] || !path) return database[name];
    return readFile(path, "utf8").catch((error: unknown) => {
      throw new Error(`its url names a file (${reasonOf(error)}); put the file's text in the resource's key ${name}`);
    });
  };
  const [ca, cert, key] = [await read("ca"), await read("cert"), await read("key")];
  if (!cert !== !key) throw new Error(`a client certificate needs the resource's key ${cert ? "key" : "cert"} as well`);
  const pems = { ca, cert, key, passphrase: database.passphrase };
  try {
    if (cert) createSecureContext(pems);
  } catch (error) {
    const remedy = "cert and key must be a pair in PEM, and an encrypted key needs sslpassword";
    throw new Error(`the client certificate cannot be used (${reasonOf(error)}); ${remedy}`, { cause: error });
  }
  return pems;
}
