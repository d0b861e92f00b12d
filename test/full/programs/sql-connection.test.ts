// A resource's URL and keys, against servers that have TLS.
import { createPrivateKey } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { runBuiltin } from "./fixture.ts";
import { runSql } from "../../fixtures/sql.ts";

const servers = {};
beforeAll(async () => {
  [servers.postgres, servers.mysql] = await Promise.all(
    ["postgres", "mysql"].map((kind) => startDatabase(kind, { tls: true })),
  );
  await servers.postgres.query('CREATE SCHEMA shop; CREATE SCHEMA "Shop"');
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

function resourceOf(kind, query, { host = "127.0.0.1", scheme = kind, ...keys } = {}) {
  const url = `${servers[kind].url.replace("127.0.0.1", host).replace(kind, scheme)}?${query}`;
  return { kind, url, password: DATABASE_PASSWORD, ...keys };
}

/** The only value of the only row, or the error. */
async function ask(resource, source) {
  const { json, error } = await runSql(resource, source);
  return error ?? Object.values(json.Q1[0])[0];
}

const matching = (expected) => (expected instanceof RegExp ? expect.stringMatching(expected) : expected);

const ENCRYPTED = {
  postgres: "SELECT CASE WHEN ssl THEN 'TLS' ELSE 'plain' END FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  mysql:
    "SELECT IF(variable_value = '', 'plain', 'TLS') FROM information_schema.session_status WHERE variable_name = 'Ssl_cipher'",
};

describe.each(["postgres", "mysql"])("%s", (kind) => {
  const UNTRUSTED = /self.signed certificate.*; put its authority's certificate in/;

  test.each([
    ["127.0.0.1", "", false, "TLS"],
    ["127.0.0.1", "sslmode=disable", false, "plain"],
    ["127.0.0.1", "useSSL=false", false, "plain"],
    ["127.0.0.1", "requireSSL=true", false, "TLS"],
    ["127.0.0.1", "sslaccept=accept_invalid_certs", false, "TLS"],
    ["127.0.0.1", "sslmode=verify-ca", false, UNTRUSTED],
    ["127.0.0.1", "sslmode=verify-full", false, UNTRUSTED],
    ["127.0.0.1", "sslMode=VERIFY_IDENTITY", false, UNTRUSTED],
    ["127.0.0.1", "sslmode=require&sslaccept=strict", false, UNTRUSTED],
    ["127.0.0.1", "useSSL=true&verifyServerCertificate=true", false, UNTRUSTED],
    ["127.0.0.1", "ssl_verify_identity=true", false, UNTRUSTED],
    ["127.0.0.1", "", true, /does not match certificate/],
    ["127.0.0.1", "sslMode=VERIFY_IDENTITY", true, /does not match certificate/],
    ["127.0.0.1", "sslmode=verify-ca", true, "TLS"],
    ["localhost", "", true, "TLS"],
    ["localhost", "sslaccept=strict", true, "TLS"],
  ])("TLS to %s with %j, given the CA: %s", async (host, query, givesCa, expected) => {
    const resource = resourceOf(kind, query, { host, ca: givesCa ? servers[kind].ca : undefined });
    expect(await ask(resource, ENCRYPTED[kind])).toEqual(matching(expected));
  });

  describe("a client certificate", () => {
    const asRobot = (query, keys) => resourceOf(kind, query, { username: "robot", password: undefined, ...keys });
    const who = (query, keys) => ask(asRobot(query, keys), "SELECT current_user");

    test("comes from the Secret's keys, and is not shown", async () => {
      const { cert, key } = servers[kind].robot;
      const spec = { sql: { resource: "it", source: "SELECT current_user AS who" } };
      const { json, lines } = await runBuiltin(spec, asRobot("sslcert=/gone.crt&sslkey=/gone.key", { cert, key }));
      expect(json.Q1).toEqual([{ who: expect.stringMatching(/^robot/) }]);
      expect(lines.join()).not.toContain(key.split("\n")[1]);
      expect(await who("")).toMatch(/requires a valid client certificate|Access denied/);
    });

    test("comes from the files that the URL names", async () => {
      const { certFile, keyFile } = servers[kind].robot;
      const ca = certFile.replace("robot", "localhost");
      expect(await who(`sslcert=${certFile}&sslkey=${keyFile}&sslrootcert=${ca}`, { host: "localhost" })).toMatch(
        /^robot/,
      );
      expect(await who(`ssl-cert=${certFile}&ssl-key=/gone`)).toContain(
        "put the file's text in the resource's key key",
      );
      expect(await who(`sslcert=${certFile}`)).toContain("needs the resource's key key as well");
    });

    test("may have an encrypted key", async () => {
      const { cert } = servers[kind].robot;
      const locked = { type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "sesame" };
      const key = createPrivateKey(servers[kind].robot.key).export(locked);
      expect(await who("sslpassword=sesame", { cert, key })).toMatch(/^robot/);
      expect(await who("sslpassword=wrong", { cert, key })).toContain("an encrypted key needs sslpassword");
    });
  });

  test("an unknown option is a warning that does not show its value", async () => {
    const { json, lines } = await runSql(resourceOf(kind, "pool_size=hush&charset=utf8"), "SELECT 1 AS n");
    expect([json.Q1, lines]).toEqual([
      [{ n: 1 }],
      [
        "Warning: sql.resource: the option pool_size in its url is ignored, since it or its value is not known",
        "Q1: 1 row",
      ],
    ]);
  });

  test.each([
    "sslcrl=a.crl",
    "enabledTLSProtocols=TLSv1.3",
    "requireSSL=maybe",
    "gssencmode=require",
    "sslmdoe=require",
  ])("%s is refused, since it is about TLS", async (query) => {
    await expect(runSql(resourceOf(kind, query), "SELECT 1")).rejects.toThrow(`TLS option ${query.split("=")[0]} `);
  });
});

describe("where a script runs", () => {
  const WHERE = "SELECT current_database() || '.' || current_schema()";

  test.each([
    ["postgres", "schema=shop", WHERE, "app.shop"],
    ["postgres", "schema=Shop", WHERE, "app.Shop"],
    ["jdbc:postgresql", "currentSchema=gone,shop", WHERE, "app.shop"],
    ["postgresql+psycopg2", "search_path=shop,public", WHERE, "app.shop"],
    ["postgres", "options=-c%20search_path%3Dshop", WHERE, "app.shop"],
    ["postgres", "dbname=postgres", WHERE, "postgres.public"],
    ["postgres", "TimeZone=Asia/Tokyo", "SHOW timezone", "Asia/Tokyo"],
    ["postgres", "application_name=billing", "SHOW application_name", "billing"],
    ["postgres", "statement_timeout=9000", "SHOW statement_timeout", "9s"],
    ["postgres", "lock_timeout=soon", "SELECT 1", /could not connect.*invalid value for parameter "lock_timeout"/],
    ["mysql+pymysql", "database=information_schema", "SELECT DATABASE()", "information_schema"],
    ["jdbc:mariadb", "collation=utf8mb4_bin", "SELECT 'a' = 'A'", 0],
  ])("%s with %s", async (scheme, query, source, expected) => {
    const kind = scheme.includes("postgres") ? "postgres" : "mysql";
    expect(await ask(resourceOf(kind, query, { scheme }), source)).toEqual(matching(expected));
  });
});

describe("channel_binding", () => {
  test.each([
    ["require", "app", "app"],
    ["prefer", "legacy", "legacy"],
    ["require", "legacy", /asks for channel_binding, and the server did not offer it/],
    ["require", "robot", /asks for channel_binding, and the server did not offer it/],
  ])("%s, as the user %s", async (binding, username, expected) => {
    const { cert, key } = servers.postgres.robot;
    const resource = resourceOf("postgres", `channel_binding=${binding}`, { username, cert, key });
    expect(await ask(resource, "SELECT current_user")).toEqual(matching(expected));
  });
});
