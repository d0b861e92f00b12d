import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { attachedResource, builtinRun } from "../../../../operator/task/builtin/sdk.ts";
import { splitScript } from "../../../../operator/task/builtin/sql-script.ts";
import { pathFrom, urlFrom } from "../../../../operator/task/builtin/url.ts";
import { checkTask, describeTaskProblems } from "../../../../operator/task/check-task.ts";
import { parseConnection } from "../../../../operator/task/connection.ts";
import { namesOf } from "../../../../operator/task/resources.ts";
import { waitSeconds } from "../../../../operator/in-pod/http/retry.ts";
import { resourceSecret } from "../../../harness/mock-api.ts";
import { prepare, sandbox } from "../../../fixtures/task.ts";

const SECRETS = [
  resourceSecret("demo-db", "postgres", { url: "postgres://app:p%40ssword@db/shop" }),
  resourceSecret("api", "rest", { url: "https://api.example/v1", token: "t0ken-t0ken" }),
  resourceSecret("two-ways", "rest", { url: "https://a.example" }),
  resourceSecret("two.ways", "rest", { url: "https://b.example" }),
  resourceSecret("no-url", "mysql", { uri: "mysql://app@db" }),
];
SECRETS[0].metadata.annotations = { "airstrip.dev/name": "[Demo DB]" };
const resources = (name) => SECRETS.filter((secret) => namesOf(secret).includes(name));

const parameters = [{ slug: "value", type: "json", required: false }];
const plan = (spec, value) => prepare({ parameters, ...spec }, { params: { value } }, { resources });
const jobOf = (planned) => JSON.parse(planned.env.get("AIRSTRIP_PARAMS_0").text);
const sql = (source, more) => ({ sql: { resource: "demo_db", source, ...more } });
const rest = (more) => ({ rest: { resource: "api", method: "POST", path: "/", ...more } });

describe("resources", () => {
  test.each(["demo_db", "demo-db", "[Demo DB]"])(
    "one is found as %s, and reaches the pod as a secret",
    async (resource) => {
      const planned = await plan(sql("SELECT 1", { resource }));
      expect(jobOf(planned).database).toMatchObject({ host: "db", port: 5432, database: "shop", password: "p@ssword" });
      expect(planned.secrets).toEqual(expect.arrayContaining(["p@ssword", "p%40ssword"]));
      expect([...planned.env.values()].filter(({ text, secret }) => !secret && text.includes("ssword"))).toEqual([]);
    },
  );

  test.each([
    [
      sql("SELECT 1", { resource: "my_db" }),
      "create a Secret named my-db, labelled airstrip.dev/resource: postgres or mysql",
      true,
    ],
    [sql("SELECT 1", { resource: "api" }), 'sql.resource: the Secret api is labelled airstrip.dev/resource: "rest"'],
    [sql("SELECT 1", { resource: "no_url" }), "the Secret no-url is no mysql resource: it has no key url"],
    [rest({ resource: "two_ways" }), "the Secrets two-ways and two.ways are each"],
    [{ docker: { image: "x" }, resources: { db: "gone" } }, 'resources.db: there is no resource "gone"', true],
  ])("%j is refused", async (spec, message, missing) => {
    expect(await plan(spec)).toEqual({
      ok: false,
      reason: "InvalidTask",
      message: expect.stringContaining(message),
      missing,
    });
  });

  test("a task's code gets those attached to it, by alias, as a secret", async () => {
    const { env, secrets } = await plan({ docker: { image: "x" }, resources: { db: "[Demo DB]", web: "api" } });
    expect(JSON.parse(env.get("AIRPLANE_RESOURCES").text)).toMatchObject({
      db: { id: "demo_db", name: "[Demo DB]", kind: "postgres", dsn: "postgres://app:p%40ssword@db/shop" },
      web: { id: "api", baseURL: "https://api.example/v1", headers: { Authorization: "Bearer t0ken-t0ken" } },
    });
    expect([env.get("AIRPLANE_RESOURCES").secret, env.get("AIRPLANE_RESOURCES_VERSION").text]).toEqual([true, "2"]);
    expect(secrets).toContain("t0ken-t0ken");
  });

  test.each([
    [
      "postgres",
      { url: "\uFEFFpostgresql://[::1]:6432/a%20b?user=me\r\n", password: "100%\n" },
      { host: "::1", port: 6432, database: "a b", username: "me", password: "100%", sslMode: "prefer" },
    ],
    [
      "mysql",
      { url: "mariadb://me:50%@db?ssl-mode=VERIFY_IDENTITY" },
      { port: 3306, password: "50%", sslMode: "verify-full" },
    ],
    [
      "postgres",
      { url: "postgres:///a?host=db&port=1&user=me" },
      { host: "db", port: 1, dsn: "postgres://me@db/a?host=db&port=1&user=me" },
    ],
    [
      "postgres",
      { url: "jdbc:postgresql://db/a?user=me&ssl=true&sslmode=require" },
      { sslMode: "require", warnings: [] },
    ],
    [
      "mysql",
      { url: "mysql://me@db?useSSL=false&verifyServerCertificate=false" },
      { sslMode: "disable", warnings: [] },
    ],
    ["mysql", { url: "mysql://me@db?sslcert=ca.pem&sslaccept=strict" }, { files: { ca: "ca.pem", cert: undefined } }],
    [
      "rest",
      { url: "http://me:pw@api/x?y=1" },
      { url: "http://api/x?y=1", headers: [["Authorization", "Basic bWU6cHc="]] },
    ],
  ])("a %s resource is read from %j", (kind, keys, connection) => {
    expect(parseConnection(kind, keys).value).toMatchObject(connection);
  });

  test.each([
    ["postgres", { url: "postgres://me:hush#1@db/x" }, "goes in the key password"],
    ["postgres", { url: "mysql://me:hush@db" }, "not of the form postgres://"],
    ["postgres", { url: "postgres://me@db?sslmode=hush" }, "must be one of"],
    ["rest", { url: "https://api", token: "hush\nX: 1" }, "cannot hold a line break"],
    ["rest", { url: "https://api", token: "hush", username: "me" }, "keep one"],
  ])("a %s resource with %j is refused without quoting it", (kind, keys, message) => {
    const { problem } = parseConnection(kind, keys);
    expect(problem).toContain(message);
    expect(problem).not.toContain("hush");
  });
});

describe("a SQL script", () => {
  const split = (script, dialect) =>
    splitScript(script, dialect, (name) => name === "a").map(({ texts }) => texts.join("?"));

  test.each([
    ["postgres", ["SELECT :a::int, x::text, f(n:=:a)", "SELECT ?::int, x::text, f(n:=?)"]],
    ["postgres", ["SELECT x[1:a], x[:n], ARRAY[:a]", "SELECT x[1:a], x[:n], ARRAY[?]"]],
    ["postgres", ["SELECT '\\', E'\\';:a''\\'', \";:a\"\"\", $$;:a$$, $q$$$;:a$q$, a$b$c, 1 # 2"]],
    ["postgres", ["SELECT /* /* ; */ :a; */ 1 -- ;:a\n+ 1"]],
    ["postgres", ["CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)"]],
    ["postgres", ["CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; SELECT t.end; END"]],
    ["postgres", ["CREATE TABLE event (begin int)"]],
    ["postgres", ["BEGIN"]],
    ["mysql", ["SELECT '\\';:a', \"\\\";:a\", `\\`, 1--:a # ;:a\n", "SELECT '\\';:a', \"\\\";:a\", `\\`, 1--? # ;:a"]],
    ["mysql", ["/*!40101 SET NAMES utf8 */"]],
    [
      "mysql",
      [
        "CREATE DEFINER=a@b TRIGGER t BEFORE INSERT ON x FOR EACH ROW BEGIN CASE a WHEN 1 THEN BEGIN DO 1; END; END CASE; l:LOOP LEAVE l; END LOOP; END",
      ],
    ],
    ["mysql", ["BEGIN NOT ATOMIC IF 1 THEN DO 1; END IF; END"]],
  ])("in %s, %j is one statement", (dialect, [script, expected = script]) => {
    expect(split(`;${script}; SELECT 2; -- the end`, dialect)).toEqual([expected, "SELECT 2"]);
  });

  test("a byte order mark is no part of it", () => {
    expect(split("\uFEFFSELECT 1", "postgres")).toEqual(["SELECT 1"]);
  });

  test("a delimiter that it names ends a statement, with Windows line ends too", () => {
    const script =
      "DELIMITER '|'\r\nDO 1; DO 2|\r\nBEGIN NOT ATOMIC DO '|'; END|\r\nDELIMITER ;\r\nSELECT 1|2 delimiter";
    expect(split(script, "mysql")).toEqual(["DO 1", "DO 2", "BEGIN NOT ATOMIC DO '|'; END", "SELECT 1|2 delimiter"]);
  });

  test("keeps any string literal whole", () => {
    const text = fc
      .array(fc.constantFrom("'", ";", ":a", "--", "/*", "$$", '"', "\\", "\n", "E"))
      .map((parts) => parts.join(""));
    fc.assert(
      fc.property(text, fc.constantFrom("postgres", "mysql"), (value, dialect) => {
        const escaped = (dialect === "mysql" ? value.replaceAll("\\", "\\\\") : value).replaceAll("'", "''");
        expect(split(`SELECT '${escaped}', :a; DO 1`, dialect)).toEqual([`SELECT '${escaped}', ?`, "DO 1"]);
      }),
      { seed: 7, numRuns: 1000 },
    );
  });

  test.each([
    ["SELECT 1; UPDATE t SET begin = 1", "readWrite"],
    ["SAVEPOINT a; ROLLBACK TO a", "readWrite"],
    ["/* first */ create unique index concurrently i on t (a)", "none"],
    ["START TRANSACTION; COMMIT", "none"],
    ["REINDEX TABLE system; REINDEX INDEX schema; CLUSTER t", "readWrite"],
    ["REINDEX (VERBOSE) SCHEMA app", "none"],
    ["ALTER TABLE a.t DETACH PARTITION a.p CONCURRENTLY", "none"],
    ['ALTER DATABASE "my db" SET TABLESPACE fast', "none"],
  ])("under auto, %s gets the transaction %s", async (source, transaction) => {
    expect(jobOf(await plan(sql(source))).transaction).toBe(transaction);
  });
});

describe("a task's Ready condition", () => {
  const readOnly = { transactionMode: "readOnly" };
  test.each([
    [sql("SELECT :nmae", { queryArgs: { name: 1 } }), "sql.source: :nmae is not in queryArgs; the nearest is name"],
    [sql("SELECT 1;\n\\set a 1"), "statement 2, at line 2, is a backslash command"],
    [sql("COPY t (a) FROM stdin;\n1"), "copies from standard input"],
    [sql("-- nothing"), "sql.source: there is no statement in it"],
    [sql("SELECT 1; commit; DELETE FROM t", readOnly), "statement 2 would end or change the read-only transaction"],
    [sql("SET SESSION TRANSACTION READ WRITE", readOnly), "statement 1 would end or change"],
    [sql("SELECT :a", { queryArgs: { a: "{{ 1 + }}" } }), "sql.queryArgs.a: {{1 +}}"],
    [rest({ path: "https://other.example/x" }), "rest.path: it is added to the resource's url"],
    [rest({ headers: { Host: "x" } }), "only the resource can set the header Host"],
    [rest({ headers: { "Content-Length": "1" } }), "is set for you"],
    [rest({ bodyType: "json", formData: { a: 1 } }), "rest.formData: the bodyType json sends only body"],
  ])("names the fault in %j", async (spec, message) => {
    expect(describeTaskProblems((await checkTask(spec, "t", sandbox)).problems)).toContain(message);
  });

  test.each([
    [
      sql("SELECT '{{params.value}}'"),
      'sql.source: {{params.value}} is pasted in, where its value would run as code; set queryArgs: {value: "{{params.value}}"} and write :value',
    ],
    [sql("SELECT 'a' LIKE '%:a%'", { queryArgs: { a: 1 } }), "sql.queryArgs.a: no statement uses :a; in quotes"],
    [sql("SELECT 1", { queryArgs: { a: 1 } }), "no statement uses :a; use it or remove it"],
    [sql("SELECT * FROM t ORDER BY :a DESC", { queryArgs: { a: "name" } }), ":a is a value and names no column"],
    [{ graphql: { resource: "api", operation: "{ user(id: {{params.value}}) { name }}" } }, "and write $value"],
  ])("warns of the likely mistake in %j", async (spec, message) => {
    const { problems, warnings } = await checkTask({ parameters, ...spec }, "t", sandbox);
    expect([problems, describeTaskProblems(warnings)]).toEqual([[], expect.stringContaining(message)]);
  });
});

describe("a value in a request", () => {
  test("cannot change the host or climb the path", () => {
    const piece = fc.constantFrom(
      "/",
      "\\",
      ".",
      "..",
      "%2e",
      "%2F",
      "%25",
      "@",
      "?",
      "#",
      ";",
      ":",
      "\t",
      "\ud800",
      "evil",
      "http://",
    );
    const value = fc.array(piece, { maxLength: 6 }).map((pieces) => ({ value: pieces.join(""), expr: "x" }));
    const parts = fc.array(fc.oneof(value, fc.constantFrom({ value: "/" }, { value: "." })), { maxLength: 4 });
    fc.assert(
      fc.property(parts, (given) => {
        const target = pathFrom(given);
        fc.pre(target.ok);
        const text = urlFrom("https://api.example/v1", target.value, new URLSearchParams());
        const { host, pathname, hash } = new URL(text);
        expect([host, hash, text.split("?")[0]]).toEqual(["api.example", "", `https://api.example${pathname}`]);
        expect(decodeURIComponent(pathname).split(/[/\\]/)).not.toContain("..");
        expect(pathname).toMatch(/^\/v1(\/|$)/);
      }),
      { seed: 7, numRuns: 3000 },
    );
  });

  test.each([
    [{ path: "/users/{{params.value}}" }, "..", "rest.path: {{params.value}} gives it a . or .. segment"],
    [{ path: "/users/{{params.value}}" }, "../admin", "could lead outside"],
    [{ path: "{{params.value}}" }, "/a/%2E%2e/%2e%2e/b", "could lead outside"],
    [{ headers: { "X-A": "{{params.value}}" } }, "a\r\nX-Admin: 1", "the header X-A cannot hold a line break"],
    [{ headers: "{{params.value}}" }, { host: "evil" }, "only the resource can set"],
    [{ headers: "{{params.value}}" }, "text", "rest.headers: it must give a map"],
    [{ bodyType: "json", body: '{"a": 1 {{params.value}} }' }, ', "admin": true', "rest.body: invalid JSON"],
  ])("in %j, %j is refused", async (fields, value, message) => {
    expect(await plan(rest(fields), value)).toMatchObject({
      reason: "InvalidParams",
      message: expect.stringContaining(message),
    });
  });

  test.each([
    ['{"a": "{{params.value}}"}', '", "admin": "1', '{"a":"\\", \\"admin\\": \\"1"}'],
    ['{"a\\"": {{params.value}} }', '1, "admin": 1', '{"a\\"":"1, \\"admin\\": 1"}'],
    ['{"a": {{JSON.stringify(params.value)}} }', ["x"], '{"a":["x"]}'],
    ['{"a": {{params.value}} }', undefined, '{"a":null}'],
    ["{{params.value}}\n", { b: [1] }, '{"b":[1]}'],
    ["{{params.value}}", '{"b": 1.0}', '{"b":1.0}'],
  ])("in the JSON text %j, %j stays one value", async (body, value, expected) => {
    expect(jobOf(await plan(rest({ bodyType: "json", body }), value)).body).toBe(expected);
  });

  test.each([
    [1, undefined, 0.5],
    [4, "soon", 4],
    [1, "7", 7],
    [1, "Thu, 01 Jan 1970 00:00:09 GMT", 8],
  ])("after attempt %i with Retry-After %s, the wait is %d s", (attempt, header, seconds) => {
    expect(waitSeconds(attempt, header, 1000)).toBe(seconds);
  });
});

describe("an SDK's built-in call", () => {
  const caller = {
    resources: { db: "[Demo DB]" },
    constraints: { zone: "a" },
    podTemplate: { spec: { serviceAccountName: "admin", tolerations: [] } },
  };

  test("may use only an attached resource", () => {
    const ask = (db) => attachedResource({ slug: "airplane:sql_query", resources: { db } }, caller, resources);
    expect(ask("demo_db")).toEqual({ ok: true, value: "[Demo DB]" });
    expect(ask("no_url").problem).toContain('"no_url" is not attached to this task');
  });

  test("has no template evaluated, and runs where its caller does", async () => {
    const values = parseExact(
      '{"query":"SELECT \'{{1}}\\\\\\\\\', :a","queryArgs":{"a":9007199254740993},"transactionMode":"readOnly"}',
    );
    const { taskSpec, params } = builtinRun("airplane:sql_query", values, "demo_db", caller).value;
    expect(jobOf(await prepare(taskSpec, { paramsText: stringifyExact(params) }, { resources }))).toMatchObject({
      transaction: "readOnly",
      statements: [{ texts: ["SELECT '{{1}}\\\\', ", ""] }],
      values: [["a", { digits: "9007199254740993" }]],
    });
    expect([taskSpec.constraints, taskSpec.podTemplate]).toEqual([{ zone: "a" }, { spec: { tolerations: [] } }]);
  });

  test("with an unknown method is refused", () => {
    expect(builtinRun("airplane:rest_request", parseExact('{"method":"TRACE"}'), "api", {}).problem).toMatch(
      /^method: /,
    );
  });
});
