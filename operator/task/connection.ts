// From the keys of a resource's Secret to a connection. No problem quotes a value, since any may be a credential.
import { accept, refuse, type Result } from "../params/result.ts";
import { type Database, parseDatabase } from "./builtin/database.ts";
import { type Header, headerProblem } from "./builtin/headers.ts";

export const RESOURCE_KINDS = ["postgres", "mysql", "rest", "graphql", "slack"] as const;
export type ResourceKind = (typeof RESOURCE_KINDS)[number];

export type { Database };

export interface Api {
  kind: "rest" | "graphql";
  /** With no credentials in it. */
  url: string;
  /** Sent with every request, Authorization included. */
  headers: Header[];
  ca?: string;
}

export interface Slack {
  kind: "slack";
  /** With a token, where the Web API is. With none it is an incoming webhook, and a credential. */
  url: string;
  token?: string;
  ca?: string;
}

export type Connection = Database | Api | Slack;
type Keys = Readonly<Partial<Record<string, string>>>;

const SLACK_API = "https://slack.com/api";

const SCHEMES: Record<Exclude<ResourceKind, "slack">, string[]> = {
  postgres: ["postgres", "postgresql"],
  mysql: ["mysql", "mariadb", "mysql2"],
  rest: ["https", "http"],
  graphql: ["https", "http"],
};

const HEADER_PREFIX = "header.";

export function parseConnection(kind: ResourceKind, given: Readonly<Record<string, string>>): Result<Connection> {
  // A value from a file or from `echo` ends in a line break, and one from Windows may begin with a byte order mark.
  const keys: Keys = Object.fromEntries(
    Object.entries(given).map(([key, value]) => [key, value.replace(/^\uFEFF/, "").replace(/\r?\n$/, "")]),
  );
  if (kind === "slack") return slack(keys);
  const text = keys.url?.trim();
  if (!text) return refuse("it has no key url; add one");
  const isDatabase = kind === "postgres" || kind === "mysql";
  // JDBC and SQLAlchemy name their driver in the scheme.
  const plain = isDatabase ? text.replace(/^(?:jdbc:)?(\w+)(?:\+\w+)?:/i, "$1:") : text;
  const url = URL.canParse(plain) ? new URL(plain) : undefined;
  if (
    !url ||
    !(url.hostname || url.searchParams.has("host")) ||
    url.hash ||
    !SCHEMES[kind].includes(url.protocol.slice(0, -1))
  ) {
    return refuse(
      `its url is not of the form ${SCHEMES[kind][0]}://HOST/PATH; a password with special characters goes in the key password`,
    );
  }
  const login = { username: keys.username ?? decode(url.username), password: keys.password ?? decode(url.password) };
  return isDatabase
    ? parseDatabase(kind, url, { ...keys, ...login, database: decode(url.pathname.slice(1)) })
    : api(kind, url, login, keys);
}

/** The texts that must not show in a log or a message. */
export function credentialsOf(connection: Connection): string[] {
  if ("dsn" in connection) {
    const { password, dsn, key = "", passphrase = "" } = connection;
    return [password, new URL(dsn).password, key, passphrase];
  }
  if (connection.kind === "slack")
    return connection.token
      ? [connection.token]
      : [connection.url, new URL(connection.url).pathname].filter(({ length }) => length >= 6);
  const values = [...connection.headers.map(([, value]) => value), ...new URL(connection.url).searchParams.values()];
  const tokens = values.map((value) => value.replace(/^(Basic|Bearer) /i, ""));
  // Anything shorter is a version or a flag, and masking it would only garble the log.
  return tokens.filter((token) => token.length >= 6);
}

type Login = Pick<Database, "username" | "password">;

function api(kind: Api["kind"], url: URL, { username, password }: Login, keys: Keys): Result<Api> {
  const headers = Object.entries(keys)
    .filter(([key]) => key.startsWith(HEADER_PREFIX))
    .map(([key, value = ""]): Header => [key.slice(HEADER_PREFIX.length), value.trim()]);
  if (keys.token) headers.push(["Authorization", `Bearer ${keys.token.trim()}`]);
  if (username || password)
    headers.push(["Authorization", `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`]);
  if (headers.filter(([name]) => name.toLowerCase() === "authorization").length > 1)
    return refuse("it has more than one of token, username and header.Authorization; keep one");
  const problem = headers.map(headerProblem).find(Boolean);
  if (problem) return refuse(problem);
  return accept({ kind, url: url.origin + url.pathname + url.search, headers, ca: keys.ca });
}

/** `accessToken` is Airplane's name for the token. */
function slack({ url = "", accessToken = "", token = accessToken, ca }: Keys): Result<Slack> {
  const [address, secret] = [url.trim() || (token && SLACK_API), token.trim()];
  if (!address) return refuse("it needs the key token, for a bot, or url, for an incoming webhook");
  if (!/^https?:\/\//.test(address) || !URL.canParse(address)) return refuse("its url does not begin with https://");
  if (!/^[\x21-\x7e]*$/.test(secret)) return refuse("its token has a space or a line break in it; paste it again");
  if (secret && new URL(address).pathname.startsWith("/services/"))
    return refuse("it has both a token and an incoming webhook's url; keep one");
  return accept({ kind: "slack", url: address.replace(/\/$/, ""), token: secret || undefined, ca });
}

/** A % that begins no escape stands for itself. */
function decode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
