import { afterAll, describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../../operator/api/settings.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { answerJson, startApi } from "../../harness/mock-api.ts";
import { runBuiltin } from "./fixture.ts";

const apis = [];
afterAll(() => apis.forEach((api) => api.close()));
const serve = async (answer) => apis[apis.push(await startApi(answer)) - 1];

/** Stands in for the operator's upload routes, which test/full/cluster/builtins.test.ts uses for real. */
async function startStore(refusals = []) {
  const store = await serve((response, { method, body }) => {
    if (refusals.length > 0) return answerJson('{"error":"no room"}', refusals.shift())(response);
    if (method === "PUT") return answerJson("{}")(response);
    const url = `${store.url}/${JSON.parse(body).fileName}`;
    answerJson(JSON.stringify({ upload: { id: "upl1" }, readOnlyURL: url, writeOnlyURL: url }))(response);
  });
  const file = (name) => ({ __airplaneType: "upload", id: "upl1", url: `${store.url}/${name}` });
  const stored = () => store.requests.filter(({ method }) => method === "PUT").map(({ body }) => body);
  return { file, stored, env: { AIRPLANE_API_HOST: store.url, AIRPLANE_TOKEN: "t0ken" } };
}

async function get(type, body, { limits, env } = {}) {
  const api = await serve((response) => response.setHeader("content-type", type).end(body));
  const settings = { ...DEFAULT_SETTINGS, limits: { ...DEFAULT_SETTINGS.limits, ...limits } };
  const spec = { rest: { resource: "it", method: "GET", path: "/" } };
  return runBuiltin(spec, { kind: "rest", url: api.url }, { settings, env });
}

describe.concurrent("a value too large for one command", () => {
  const limits = { commandBytes: 1000 };

  test.each([
    ["text, counted in bytes", "text/csv", "語".repeat(1_500_000), "response.csv"],
    ["text that only its escapes make too long", "text/plain", "\n".repeat(2_200_000), "response.txt"],
    ["bytes, which are not base64 there", "application/pdf", "\0".repeat(3_200_000), "response.pdf"],
  ])("becomes a file: %s", async (_, type, body, name) => {
    const { env, file, stored } = await startStore();
    const { json, warnings } = await get(type, body, { env });
    expect([json, warnings]).toEqual([{ status_code: 200, response: file(name) }, []]);
    expect(stored().map((data) => data === body)).toEqual([true]);
  });

  test("leaves its neighbours in place, under the operator's own limit", async () => {
    const { env, file, stored } = await startStore([503]);
    const [short, long] = ["s".repeat(900), "l".repeat(1000)];
    const { json } = await get("application/json", JSON.stringify({ items: [short, long, 1], z: 2 }), { env, limits });
    expect(json.response).toEqual({ items: [short, file("response.items.1.txt"), 1], z: 2 });
    expect(stored()).toEqual([long]);
  });

  test("fails the run when the store refuses it, or there is none", async () => {
    const { env } = await startStore([413]);
    const refused = await get("text/plain", "x".repeat(2000), { env, limits });
    expect([refused.code, refused.error]).toEqual([1, expect.stringContaining("not stored as a file: no room")]);
    const local = await get("text/plain", "x".repeat(2000), { limits });
    expect([local.code, local.error]).toEqual([1, expect.stringContaining("run it on a cluster")]);
  });

  test.each([
    [`{"${"k".repeat(2000)}":1}`, limits, "over the limit of 1,000 bytes"],
    ["[[[[[1]]]]]", { jsonDepth: 4 }, "more than 4 levels"],
  ])("fails the run when no file can stand for it (%#)", async (body, limits, message) => {
    const { code, error } = await get("application/json", body, { limits });
    expect([code, error]).toEqual([1, expect.stringContaining(message)]);
  });
});

describe.for(["postgres", "mysql"])("a cell too large for one command, in %s,", { concurrent: true }, (kind) => {
  test("becomes a file, or fails the run with nothing committed", async ({ onTestFinished }) => {
    const database = await startDatabase(kind);
    onTestFinished(() => database.stop());
    await database.query("CREATE TABLE marks (n int)");
    const source = "INSERT INTO marks VALUES (1); SELECT 1 AS id, repeat('x', 4500000) AS body";
    const resource = { kind, url: database.url, password: DATABASE_PASSWORD };
    const run = (env) => runBuiltin({ sql: { resource: "it", source } }, resource, { env });

    const { code, error } = await run();
    expect([code, error]).toEqual([1, expect.stringContaining("Q2.0.body has 4,500,000 bytes")]);
    expect(await database.query("SELECT count(*) FROM marks")).toBe("0");

    const { env, file, stored } = await startStore();
    expect((await run(env)).json.Q2).toEqual([{ id: 1, body: file("Q2.0.body.txt") }]);
    expect(stored().map(({ length }) => length)).toEqual([4_500_000]);
  });
});
