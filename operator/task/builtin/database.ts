// From a database's URL to its settings. No message quotes a value, since any may be a credential.
import { accept, refuse, type Result } from "../../params/result.ts";
import { ABOUT_TLS, readTls, type TlsSettings } from "./database-tls.ts";
import { UrlOptions } from "./url-options.ts";

export interface Database extends TlsSettings {
  kind: "postgres" | "mysql";
  host: string;
  port: number;
  database: string;
  username: string;
  password: string;
  /** PostgreSQL's start-up options, such as `-c search_path=app`. */
  options?: string;
  /** The session's variables, by the server's names for them. */
  settings: Record<string, string>;
  connectTimeoutMs: number;
  /** The URL with the credentials in it. */
  dsn: string;
  warnings: string[];
  /** Why our own program cannot connect. A task's code, with a driver of its own, may well. */
  problem?: string;
}

const CONNECT_TIMEOUT_MS = 20_000;

/** `given` has the Secret's keys, with the login and the database from the rest of the URL. */
export function parseDatabase(
  kind: Database["kind"],
  url: URL,
  given: Partial<Record<string, string>>,
): Result<Database> {
  const isPostgres = kind === "postgres";
  const options = new UrlOptions(url.searchParams);
  const [user = "", secret = ""] = [options.take("user", "username"), options.take("password")];
  const [username, password] = [given.username || user, given.password || secret];
  if (!username) return refuse("it names no user; put one in the url or in the key username");
  const tls = readTls(options, given, isPostgres);
  if (!tls.ok) return tls;
  // A socket's path is no host, and a pod has no such socket.
  const host = options.takeIf("host", /^[^/,]+$/) ?? url.hostname;
  if (!host) return refuse("its url names no host that a pod can reach; put one before the path");
  const dsn = Object.assign(new URL(url), {
    hostname: url.hostname || host,
    username: encodeURIComponent(username),
    password: encodeURIComponent(password),
  });
  return accept({
    kind,
    host: host.replace(/^\[|\]$/g, ""),
    port: Number(options.takeIf("port", /^\d+$/) ?? url.port) || (isPostgres ? 5432 : 3306),
    database: options.take("dbname", "database", ...(isPostgres ? [] : ["schema"])) ?? given.database ?? "",
    ...{ username, password, dsn: dsn.href },
    ...tls.value,
    ...sessionOf(options, isPostgres),
    ...unknownOf(options.rest()),
  });
}

function sessionOf(
  options: UrlOptions,
  isPostgres: boolean,
): Pick<Database, "options" | "settings" | "connectTimeoutMs"> {
  for (const key of ["charset", "characterencoding", "clientencoding"]) options.takeIf(key, /^utf-?8(mb4)?$/i);
  const settings = isPostgres ? postgresSettings(options) : mysqlSettings(options);
  // MySQL's drivers do not agree on this one's unit.
  const seconds = isPostgres ? Number(options.takeIf("connecttimeout", /^\d{1,6}$/)) : 0;
  return {
    options: isPostgres ? options.take("options") : undefined,
    settings: Object.fromEntries(Object.entries(settings).flatMap(([name, value]) => (value ? [[name, value]] : []))),
    connectTimeoutMs: seconds * 1000 || CONNECT_TIMEOUT_MS,
  };
}

function postgresSettings(options: UrlOptions): Partial<Database["settings"]> {
  // Prisma's schema is one name, in which case counts. The others are lists in SQL's own form.
  const schema = options.takeIf("schema", /^[^,"]+$/);
  return {
    search_path: options.take("searchpath", "currentschema", "schema") ?? (schema && `"${schema}"`),
    timezone: options.take("timezone"),
    application_name: options.take("applicationname"),
    statement_timeout: options.take("statementtimeout"),
    lock_timeout: options.take("locktimeout"),
  };
}

function mysqlSettings(options: UrlOptions): Partial<Database["settings"]> {
  // A + in a URL reads as a space, and Go's driver wants quotes.
  const zone = options.takeIf("timezone", /^'?([ +-]\d\d?:\d\d|Z|UTC|SYSTEM|\w+\/[\w/-]+)'?$/i)?.replaceAll("'", "");
  return {
    time_zone: zone?.replace(/^ /, "+").replace(/^(Z|UTC)$/i, "+00:00"),
    collation_connection: options.take("collation", "connectioncollation"),
  };
}

function unknownOf(names: string[]): Pick<Database, "warnings" | "problem"> {
  const unsafe = names.find((name) => ABOUT_TLS.test(name));
  return {
    warnings: names.map((name) => `the option ${name} in its url is ignored, since it or its value is not known`),
    problem:
      unsafe &&
      `the TLS option ${unsafe} in its url, or its value, is not supported; remove it, and use sslmode and the keys ca, cert and key`,
  };
}
