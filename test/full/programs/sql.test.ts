import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { eventually } from "../../harness/eventually.ts";
import { runBuiltin, startBuiltin } from "./fixture.ts";
import { runSql } from "../../fixtures/sql.ts";

const servers = {};
beforeAll(async () => {
  [servers.postgres, servers.mysql] = await Promise.all(["postgres", "mysql"].map((kind) => startDatabase(kind)));
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

const resourceOf = (kind, more) => ({ kind, url: servers[kind].url, password: DATABASE_PASSWORD, ...more });
const task = (source, fields) => ({ sql: { resource: "it", source, ...fields } });
const runOn = (kind) => (source, fields, options) => runBuiltin(task(source, fields), resourceOf(kind), options);

const DIALECTS = {
  postgres: {
    numbers: "generate_series(1, 100000) AS numbers(seq)",
    sleep: "SELECT pg_sleep(600)",
    sleepers: "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'",
  },
  mysql: {
    numbers: "seq_1_to_100000",
    sleep: "SELECT SLEEP(600)",
    sleepers: "SELECT count(*) FROM information_schema.processlist WHERE state = 'User sleep'",
  },
};

describe.concurrent.each(["postgres", "mysql"])("%s", (kind) => {
  const run = runOn(kind);
  const query = (sql) => servers[kind].query(sql);
  const table = (name) =>
    query(`CREATE TABLE ${name} (name varchar(200) PRIMARY KEY); INSERT INTO ${name} VALUES ('a')`);
  const count = async (name) => Number(await query(`SELECT count(*) FROM ${name}`));

  test("gives each statement's rows or count, with columns in order", async () => {
    await table("several");
    const { output, code } = await run(`
      INSERT INTO several VALUES ('b;'), (':c'); -- a comment; with :no argument
      SELECT name AS z, 1 AS "2", 2 AS "1", 3 AS z FROM several WHERE name = 'b;';;
      SELECT * FROM several WHERE 1 = 0; /* nothing; here */`);
    expect(output).toBe('{"Q1":{"rows_affected":2},"Q2":[{"z":"b;","2":1,"1":2,"z_2":3}],"Q3":[]}');
    expect(code).toBe(0);
  });

  test("a bound argument is data, whatever it holds", async () => {
    await table("bound");
    const name = "'; drop table bound; -- \\' :name $1 ? {{1}} é😀\n";
    const source = "INSERT INTO bound VALUES (:name); SELECT name FROM bound WHERE name = :name LIMIT :most";
    const { json } = await run(source, { queryArgs: { name: "{{params.name}}", most: 5 } }, { params: { name } });
    expect(json.Q2).toEqual([{ name }]);
    expect(await count("bound")).toBe(2);
  });

  test("keeps every digit, on the way in and out", async () => {
    await query(
      "CREATE TABLE digits (id bigint, price decimal(40, 20)); INSERT INTO digits VALUES (9007199254740992, 0)",
    );
    const { output } = await run(
      "INSERT INTO digits VALUES (:id, :price); SELECT * FROM digits WHERE id = :id; SELECT max(id) AS id FROM digits",
      { queryArgs: { id: "{{params.id}}", price: "{{params.price}}" } },
      { paramsText: '{"id":9007199254740993,"price":12345678901234567890.12345678901234567890}' },
    );
    expect(output).toContain('"Q2":[{"id":9007199254740993,"price":12345678901234567890.12345678901234567890}]');
    expect(output).toContain('"Q3":[{"id":9007199254740993}]');
  });

  test("binds a list as JSON text, and an unset parameter as NULL", async () => {
    const queryArgs = { list: "{{params.list}}", unset: "{{params.unset}}", number: 7 };
    const params = { list: ["foo", "bar"], unset: null };
    const { json } = await run("SELECT :list AS list, :unset AS unset, :number AS number", { queryArgs }, { params });
    expect(json.Q1).toEqual([{ list: '["foo","bar"]', unset: null, number: 7 }]);
  });

  test("100,000 rows arrive whole", async () => {
    const { json, warnings } = await run(
      `SELECT seq, repeat('x', 40) AS text FROM ${DIALECTS[kind].numbers} ORDER BY 1`,
    );
    expect(json.Q1.length).toBe(100_000);
    expect(json.Q1.findIndex(({ seq, text }, index) => seq !== index + 1 || text.length !== 40)).toBe(-1);
    expect(warnings).toEqual([]);
  });

  test("a row larger than one output command arrives whole", async () => {
    const { json, warnings } = await run("SELECT repeat('a', 3000000) AS a, repeat('b', 3000000) AS b");
    expect(json.Q1.map(({ a, b }) => [a.length, b.length])).toEqual([[3e6, 3e6]]);
    expect(warnings).toEqual([]);
  });

  test("a cell that no command can hold, and no store can take, fails the run and undoes it", async () => {
    await table("oversized");
    const { error, code } = await run("DELETE FROM oversized; SELECT repeat('a', 4200000) AS a");
    expect([code, error]).toEqual([1, expect.stringMatching(/^Q2: Q2.0.a has .*; the transaction was rolled back$/)]);
    expect(await count("oversized")).toBe(1);
  });

  test("ANY and ALL take a list, and a long one has a clear limit in IN", async () => {
    const quick = (source, params) => runSql(resourceOf(kind), source, { params });
    const source = `SELECT n FROM (SELECT 1 AS n UNION SELECT 2 UNION SELECT 3) t
      WHERE n = ANY(:some) AND n<>ALL(:other) AND n != ALL (:none) AND n NOT IN (:none, :none) AND n IN ((:some))`;
    expect((await quick(source, { some: [1, 2], other: [2], none: [] })).json.Q1).toEqual([{ n: 1 }]);
    const ids = (length) => Array.from({ length }, (_, index) => index);
    const most = kind === "postgres" ? 32_767 : 65_535;
    const among = `SELECT 'yes' AS found WHERE ${most - 1} IN (:ids)`;
    expect((await quick(among, { ids: ids(most) })).json.Q1).toEqual([{ found: "yes" }]);
    expect((await quick(among, { ids: ids(most + 1) })).error).toContain(`at most ${most} can be bound`);
  });

  test("an argument that is only in quotes is a warning in the log", async () => {
    const { lines } = await run("SELECT 'ann' LIKE '%:search%'", { queryArgs: { search: "an" } });
    expect(lines).toContainEqual(expect.stringMatching(/^Warning: sql.queryArgs.search: no statement uses :search; /));
  });

  test("a list in IN that stays one text is a warning in the log", async () => {
    const source = "SELECT 'a' NOT IN (lower(:names)), 'a' IN (:names), 'a' IN (SELECT concat(:other))";
    const { lines } = await runSql(resourceOf(kind), source, { params: { names: ["a"], other: ["a"] } });
    expect(lines).toEqual([
      expect.stringMatching(/^Warning: sql.source: the list :names is one JSON text/),
      "Q1: 1 row",
    ]);
  });

  test("a server without TLS is refused when the URL asks for it", async () => {
    const asks = ["ssl-mode=REQUIRED", "sslMode=VERIFY_IDENTITY", "requireSSL=true", "useSSL=true", "sslaccept=strict"];
    for (const option of asks) {
      const { error } = await runSql(resourceOf(kind, { url: `${servers[kind].url}?${option}` }), "SELECT 1");
      expect(error, option).toMatch(/does not support (secure|SSL)/);
    }
  });

  test("a read-only transaction refuses a write, and allows a read", async () => {
    await table("guarded");
    for (const write of ["DELETE FROM guarded", "DROP TABLE guarded"]) {
      const { json, code } = await run(`SELECT * FROM guarded; ${write}`, { transactionMode: "readOnly" });
      expect(json).toEqual({ Q1: [{ name: "a" }], error: expect.stringMatching(/^Q2: .*read.only transaction/i) });
      expect(code).toBe(1);
    }
    expect(await count("guarded")).toBe(1);
  });

  test.each([
    ["auto", 1],
    ["readWrite", 1],
    ["none", 2],
  ])("after a failed statement under %s, %i rows remain", async (transactionMode, remaining) => {
    const name = `failed_${transactionMode}`;
    await table(name);
    const { error } = await run(`INSERT INTO ${name} VALUES ('b'); INSERT INTO ${name} VALUES ('a')`, {
      transactionMode,
    });
    expect(error).toMatch(/^Q2: duplicate/i);
    expect(error.includes("rolled back")).toBe(remaining === 1);
    expect(await count(name)).toBe(remaining);
  });

  test("statements may manage their own transaction, but not leave it open", async () => {
    await table("own");
    expect((await run("BEGIN; DELETE FROM own")).error).toContain("left a transaction open");
    expect(await count("own")).toBe(1);
    expect((await run("BEGIN; DELETE FROM own; COMMIT")).code).toBe(0);
    expect(await count("own")).toBe(0);
  });

  test("a cancel stops the query on the server, and undoes what came before", async () => {
    await table("cancelled");
    const { sleep, sleepers } = DIALECTS[kind];
    const { child, ended } = await startBuiltin(task(`DELETE FROM cancelled; ${sleep}`), resourceOf(kind));
    await eventually(async () => (await query(sleepers)) === "1");
    child.kill("SIGTERM");
    expect((await ended).error).toBe("Q2: the run was stopped; the transaction was rolled back");
    expect(await query(sleepers)).toBe("0");
    expect(await count("cancelled")).toBe(1);
  });

  test("a wrong password fails with the server's reason, and is not shown", async () => {
    const { error, lines } = await runBuiltin(task("SELECT 1"), resourceOf(kind, { password: "not-the-one" }));
    expect(error).toMatch(/^could not connect to 127.0.0.1:\d+: (password authentication failed|Access denied)/);
    expect(lines.join()).not.toContain("not-the-one");
  });
});

describe.concurrent("PostgreSQL", () => {
  const run = runOn("postgres");

  test("gives each type its JSON form", async () => {
    const { output } = await run(`
      CREATE TYPE mood AS ENUM ('ok'); SET LOCAL timezone = 'Asia/Kolkata';
      SELECT true AS a, 1.10 AS b, 'NaN'::float AS c, 1e30::float AS d, '{"b": 1.0, "2": 12345678901234567890}'::json AS e,
        '2024-02-29'::date AS f, '2024-02-29 10:00:00.123456'::timestamp AS g, '2024-02-29 10:00+00'::timestamptz AS h,
        decode('00ff', 'hex') AS i, ARRAY[[1, NULL], [9007199254740993, 4]] AS j, ARRAY['a,"b', 'NULL'] AS k,
        '1 day'::interval AS l, 1e400 > 1 AS __proto__`);
    expect(output.slice(output.indexOf('"Q3"'))).toBe(
      '"Q3":[{"a":true,"b":1.10,"c":"NaN","d":1e+30,"e":{"b":1.0,"2":12345678901234567890},"f":"2024-02-29",' +
        '"g":"2024-02-29T10:00:00.123456","h":"2024-02-29T15:30:00+05:30","i":"AP8=","j":[[1,null],[9007199254740993,4]],' +
        '"k":["a,\\"b","NULL"],"l":"1 day","__proto__":true}]}',
    );
    expect((await run("SELECT ARRAY['ok'::mood] AS moods")).json.Q1).toEqual([{ moods: ["ok"] }]);
  });

  test.each(["auto", "none", "readOnly"])(
    "under %s, an argument works wherever a literal would",
    async (transactionMode) => {
      const source = `
      SELECT :n::text AS a, (ARRAY[1, 2, 3])[1:n] AS b, $x$:n;$x$ AS c FROM (SELECT 2 AS n) t;
      SELECT concat('%', :word, '%') AS a, substr('abcdef', :n) AS b;
      SELECT id FROM (SELECT 5 AS id, '5'::text AS zip) t WHERE (:none IS NULL OR id = :none) AND zip = :n;
      SELECT date_trunc(:unit, at) AS a FROM (SELECT timestamp '2024-02-29' AS at) t GROUP BY date_trunc(:unit, at)`;
      const { json } = await run(source, { transactionMode, queryArgs: { n: 5, word: "x", none: null, unit: "year" } });
      expect(json).toEqual({
        Q1: [{ a: "5", b: [1, 2], c: ":n;" }],
        Q2: [{ a: "%x%", b: "ef" }],
        Q3: [{ id: 5 }],
        Q4: [{ a: "2024-01-01T00:00:00" }],
      });
    },
  );

  test("runs functions, notices and statements that need no transaction", async () => {
    const { json, lines } = await run(`
      CREATE FUNCTION two() RETURNS int BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END;
      DO $$ BEGIN RAISE NOTICE 'half way'; END $$; VACUUM pg_am; SELECT two()`);
    expect(json.Q4).toEqual([{ two: 2 }]);
    expect(lines).toContain("NOTICE: half way");
  });

  test.each([
    ["SELECT nope FROM pg_am WHERE oid = :id", 'Q1: column "nope" does not exist (line 1)'],
    ["COPY pg_am TO STDOUT", "Q1: COPY TO STDOUT gives no rows; use SELECT"],
    ["SELECT pg_terminate_backend(pg_backend_pid())", "Q1: terminating connection due to administrator command"],
    [
      "CREATE TEMP TABLE late (n int UNIQUE INITIALLY DEFERRED); INSERT INTO late VALUES (1), (1)",
      'the commit failed: duplicate key value violates unique constraint "late_n_key". Key (n)=(1) already exists; the transaction was rolled back',
    ],
  ])("%s fails with its reason", async (source, message) => {
    expect((await run(source, { queryArgs: { id: 1 } })).error).toBe(message);
  });

  const quick = (source, options) => runSql(resourceOf("postgres"), source, options);

  test.each([
    [
      "SELECT 1;\n-- é😀😀😀😀\nSELECT '😀😀😀😀😀😀',\n  :id IN (:none,\n:id),\namnam FROM pg_am",
      'Q2: column "amnam" does not exist (line 6). Perhaps you meant to reference the column "pg_am.amname"; the transaction was rolled back',
    ],
    [
      "\nDO $$ BEGIN\nRAISE 'no' USING DETAIL = 'Why.', HINT = 'How.'; END $$",
      "Q1: no (line 2). Why. How. Context: PL/pgSQL function inline_code_block line 2 at RAISE",
    ],
    ["SELECT 1 = :word", 'Q1: invalid input syntax for type integer: "x". Context: parameter :word'],
    ["SELECT now() - INTERVAL :word", /near ":word" \(line 1\).* write :name::interval$/],
    ["SET timezone = :word", /use set_config\(\) for SET/],
    ["CREATE TEMP TABLE t (a text DEFAULT :word)", /binds no argument in such a statement/],
    ["CREATE TEMP VIEW v AS SELECT :word", /binds no argument in such a statement/],
    ["DO $$ BEGIN COMMIT; END $$", /set transactionMode: none$/],
  ])("the error of %j says where and why", async (source, message) => {
    const { error } = await quick(source, { params: { id: 1, word: "x", none: [] } });
    expect(error).toEqual(message instanceof RegExp ? expect.stringMatching(message) : message);
  });

  test("a number that gives way to a text column is a number everywhere else", async () => {
    const source = `SELECT jsonb_build_array(:n, :yes, :m) AS a, :n + :m AS b, replace(zip, :n, :m) AS c
      FROM (SELECT '5'::text AS zip) t WHERE :m > 0 AND zip = :n AND zip IN (:list)`;
    const { json } = await quick(source, { params: { n: 5, m: 6, yes: true, list: [4, 5] } });
    expect(json.Q1).toEqual([{ a: [5, true, 6], b: 11, c: "6" }]);
  });

  test("an array of a type that the script has just made is a list", async () => {
    const { json } = await quick("CREATE TYPE size AS ENUM ('s'); SELECT ARRAY['s'::size] AS sizes");
    expect(json.Q2).toEqual([{ sizes: ["s"] }]);
  });

  test.each([
    ["SELECT 1; VACUUM pg_am", "Q2"],
    ["CREATE TABLE parted (n int PRIMARY KEY) PARTITION BY LIST (n); SELECT 1; REINDEX TABLE parted", "Q3"],
  ])("the log says why %j has no transaction", async (source, key) => {
    const { lines, error } = await quick(source);
    expect(error).toBeUndefined();
    expect(lines).toContain(`${key} cannot run in a transaction, so each statement is committed by itself.`);
  });

  test("readWrite keeps its transaction, whatever a statement needs", async () => {
    const source = "CREATE TABLE kept (n int PRIMARY KEY) PARTITION BY LIST (n); REINDEX TABLE kept";
    expect((await quick(source, { mode: "readWrite" })).error).toMatch(/none; the transaction was rolled back$/);
  });

  test("with no transaction, a lost connection leaves its statement in doubt", async () => {
    const { error } = await quick("SELECT 1; SELECT pg_terminate_backend(pg_backend_pid())", { mode: "none" });
    expect(error).toMatch(/; Q1 was committed; the connection was lost, so it is not known whether Q2 was committed$/);
  });
});

describe.concurrent("MySQL", () => {
  const run = runOn("mysql");

  test("gives each type its JSON form, with or without arguments", async () => {
    await servers.mysql.query(`
      CREATE TABLE typed (a boolean, b float, c json, d date, e datetime(6), f varbinary(2), g bit(4),
        h bigint unsigned, i decimal(6, 2) zerofill);
      INSERT INTO typed VALUES (true, 1.1, '{"b": 1.0, "2": 1}', '2024-02-29', '2024-02-29 10:00:00.123456', x'00ff',
        b'101', 18446744073709551615, 1.1)`);
    const row =
      '[{"a":1,"b":1.1,"c":{"b":1.0,"2":1},"d":"2024-02-29","e":"2024-02-29T10:00:00.123456","f":"AP8=","g":5,' +
      '"h":18446744073709551615,"i":1.10}]';
    const { output } = await run("SELECT * FROM typed; SELECT * FROM typed WHERE a = :yes", {
      queryArgs: { yes: true },
    });
    expect(output).toBe(`{"Q1":${row},"Q2":${row}}`);
  });

  test("creates and calls a procedure", async () => {
    const source = `
      CREATE PROCEDURE greet(n int) again:BEGIN IF n > 1 THEN SELECT 'it\\'s; many' AS a; END IF; SELECT n AS b; END;
      CALL greet(:n); # and; :no more
      SELECT @x:=1 AS \`a;:b\``;
    const { json } = await run(source, { queryArgs: { n: 2 } });
    expect(json).toEqual({ Q1: { rows_affected: 0 }, Q2: [{ a: "it's; many" }, { b: 2 }], Q3: [{ "a;:b": 1 }] });
  });

  test("a lost connection fails the run", async () => {
    expect((await run("KILL CONNECTION_ID(); SELECT 1")).error).toMatch(/^Q1: Connection (was killed|lost)/);
  });

  const inZone = (zone, source, options) =>
    runSql(resourceOf("mysql", { url: `${servers.mysql.url}?time_zone=${zone}` }), source, options);
  const TRIALS = "CREATE TEMPORARY TABLE trials (a datetime(3), b timestamp(3) NULL, note text);";

  describe.each([
    ["a datetime parameter", "at"],
    ["an SDK's date, which is text,", undefined],
  ])("%s", (_, datetime) => {
    test.each([
      ["+00:00", "2024-03-01T10:00:00.250Z", "2024-03-01T10:00:00.250"],
      ["+05:30", "2024-03-01T10:00:00.250Z", "2024-03-01T15:30:00.250"],
      ["-03:00", "2024-03-01T12:00:00.250+02:00", "2024-03-01T07:00:00.250"],
    ])("is stored and found in the session's zone %s", async (zone, at, clock) => {
      const source = `${TRIALS} COMMIT; BEGIN; INSERT INTO trials VALUES (:at, :at, :note);
        SELECT a, UNIX_TIMESTAMP(b) AS b, note FROM trials WHERE a = :at; DELETE FROM trials WHERE b IN (:at); COMMIT`;
      const note = "2020-01-01T00:00:00Z";
      const { json, error } = await inZone(zone, source, { params: { at, note }, datetime });
      expect([error, json.Q5, json.Q6]).toEqual([
        undefined,
        [{ a: clock, b: 1709287200.25, note }],
        { rows_affected: 1 },
      ]);
    });
  });

  test("a date whose zone the server dropped with only a warning fails the run", async () => {
    const source = `${TRIALS} INSERT IGNORE INTO trials (a) VALUES (:at)`;
    const params = { at: "2024-03-01T10:00:00Z" };
    expect((await inZone("+00:00", source, { params })).error).toBeUndefined();
    expect((await inZone("+02:00", source, { params })).error).toMatch(/ignored the zone of :at.*rolled back/);
  });

  test.each([
    ["LIMIT :n", null],
    ["LIMIT 0, :n", "ten"],
  ])("%s is refused with %j, which the server would take for 0", async (clause, n) => {
    const limited = (n) => runSql(resourceOf("mysql"), `SELECT 1 AS a ${clause}`, { params: { n } });
    await expect(limited(n)).rejects.toThrow("sql.queryArgs.n: it is a LIMIT, so it must be a whole number");
    expect((await limited("1")).json.Q1).toEqual([{ a: 1 }]);
  });

  test("a script that parses a datetime parameter by itself still gets its text", async () => {
    const source = "SELECT STR_TO_DATE(:at, '%Y-%m-%dT%H:%i:%s.000Z') AS at";
    const { json } = await inZone("+02:00", source, { params: { at: "2024-03-01T10:00:00Z" }, datetime: "at" });
    expect(json.Q1).toEqual([{ at: "2024-03-01T10:00:00" }]);
  });

  test("the loser of a deadlock is rolled back, and says so", async () => {
    await servers.mysql.query(
      "CREATE TABLE locks (id int PRIMARY KEY, n int); INSERT INTO locks VALUES (1, 0), (2, 0)",
    );
    await runSql(
      resourceOf("mysql"),
      `CREATE FUNCTION wait_for(name text) RETURNS int
      BEGIN WHILE IS_FREE_LOCK(name) DO DO SLEEP(0.01); END WHILE; RETURN 1; END`,
    );
    const cross = (mine, other) =>
      runSql(
        resourceOf("mysql"),
        `UPDATE locks SET n = n + 1 WHERE id = ${mine}; SELECT GET_LOCK('has ${mine}', 0);
        SELECT wait_for('has ${other}'); UPDATE locks SET n = n + 1 WHERE id = ${other}`,
      );
    const errors = (await Promise.all([cross(1, 2), cross(2, 1)])).flatMap(({ error }) => error ?? []);
    expect(errors).toEqual([expect.stringMatching(/^Q4: Deadlock.*; the transaction was rolled back$/)]);
    expect(await servers.mysql.query("SELECT sum(n) FROM locks")).toBe("2");
  });
});
