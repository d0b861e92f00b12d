import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, test } from "vitest";
import { createCertificate } from "../../harness/certificate.ts";
import { answerGraphql, answerJson, startApi } from "../../harness/mock-api.ts";
import { scratch } from "../../fixtures/launch.ts";
import { runBuiltin } from "./fixture.ts";

const apis = [];
afterAll(() => apis.forEach((api) => api.close()));
const serve = async (...args) => apis[apis.push(await startApi(...args)) - 1];
const ok = answerJson("{}");
const inTurn =
  (...answers) =>
  (response, request, index) =>
    answers[Math.min(index, answers.length - 1)](response, request);
const redirect = (status, location) => (response) => response.writeHead(status, { location }).end();

async function call(fields, { answer = ok, keys, base = "/v1", tls, ...options } = {}) {
  const api = await serve(answer, { tls });
  const kind = fields.operation ? "graphql" : "rest";
  const spec = { [kind]: { resource: "it", ...(kind === "rest" && { method: "GET", path: "/" }), ...fields } };
  const result = await runBuiltin(spec, { kind, url: api.url + base, ...keys }, options);
  return { ...result, requests: api.requests, request: api.requests[0] };
}

describe.concurrent("a rest request", () => {
  test("has the resource's URL and headers, and multi values as Airplane sent them", async () => {
    const list = "{{params.list}}";
    const { request } = await call(
      {
        path: "/a/{{params.list}}/{{params.name}}?q={{params.name}}",
        urlParams: { list, tag: ["x", "y"], unset: "{{params.unset}}" },
        headers: { "X-List": list, "x-team": "{{params.name}}", "X-Unset": "{{params.unset}}" },
      },
      {
        base: "/v1/?key=k",
        keys: { token: "t0ken\n", "header.X-Team": "ops", "header.X-Kept": "yes" },
        params: { list: ["foo", "bar"], name: "é/?#&", unset: null },
      },
    );
    const name = "%C3%A9%2F%3F%23%26";
    expect(request.url).toBe(
      `/v1/a/%5B%22foo%22%2C%22bar%22%5D/${name}?key=k&q=${name}&list=%5Bfoo+bar%5D&tag=x&tag=y`,
    );
    expect(request.headers).toMatchObject({
      authorization: ["Bearer t0ken"],
      "x-list": ["foo", "bar"],
      "x-kept": ["yes"],
    });
    expect(request.headers["x-team"].map((value) => Buffer.from(value, "latin1").toString())).toEqual(["é/?#&"]);
    expect(request.headers).not.toHaveProperty("x-unset");
  });

  const text = 'a"b\\ &=\r\n--é😀';
  test.each([
    [{ body: { text: "{{params.text}}", n: [1] } }, "application/json", JSON.stringify({ text, n: [1] })],
    [
      { bodyType: "json", body: '{"text": "<{{params.text}}>"}' },
      "application/json",
      JSON.stringify({ text: `<${text}>` }),
    ],
    [{ bodyType: "raw", body: "{{params.text}}", headers: { "content-type": "text/csv" } }, "text/csv", text],
    [
      { formData: { text: "{{params.text}}" } },
      "application/x-www-form-urlencoded",
      String(new URLSearchParams({ text })),
    ],
  ])("sends the body %j", async (fields, type, body) => {
    const { request } = await call({ method: "DELETE", ...fields }, { params: { text } });
    expect(request).toMatchObject({ method: "DELETE", body, headers: { "content-type": [type] } });
  });

  test("sends form-data that a standard parser reads back", async () => {
    const formData = { 'a"b': "{{params.text}}", list: ["1", 2] };
    const { request } = await call(
      { method: "POST", bodyType: "form-data", formData },
      { params: { text }, keys: { "header.Content-Type": "application/json" } },
    );
    const form = await new Response(request.body, {
      headers: { "content-type": request.headers["content-type"][0] },
    }).formData();
    expect([...form]).toEqual([
      ['a"b', text],
      ["list", "1"],
      ["list", "2"],
    ]);
  });

  test("trusts the resource's CA, and no other", async () => {
    const tls = await createCertificate(scratch, "localhost");
    expect((await call({}, { tls, keys: { ca: tls.cert } })).code).toBe(0);
    expect((await call({}, { tls })).error).toMatch(/self.signed certificate; put its authority's/);
  });
});

describe.concurrent("a rest response", () => {
  const exact = '{"b":9007199254740993,"1":1.10}';
  test.each([
    ["exact JSON", { "content-type": "application/json" }, `\uFEFF${exact}\n`, exact],
    ["gzip", { "content-encoding": "gzip" }, gzipSync(exact), exact],
    ["text", { "content-type": "text/plain" }, "007\nairplane_output_set 1", '"007\\nairplane_output_set 1"'],
    ["Latin-1", { "content-type": "text/plain; charset=iso-8859-1" }, Buffer.from("é", "latin1"), '"é"'],
    ["broken JSON", { "content-type": "application/json" }, "{oops", '"{oops"'],
    ["nothing", {}, "", '""'],
    ["bytes", { "content-type": "image/png" }, Buffer.from([0x89, 0]), '"iQA=","encoding":"base64"'],
  ])("of %s becomes the output", async (_, headers, body, response) => {
    const { output } = await call({}, { answer: (out) => out.writeHead(201, headers).end(body) });
    expect(output).toBe(`{"status_code":201,"response":${response}}`);
  });

  test("larger than one output command arrives whole", async () => {
    const items = Array.from({ length: 600 }, (_, id) => ({ id, text: "x".repeat(10_000) }));
    const body = JSON.stringify({ 'odd "key"]': [[], items], last: 1 });
    const { output, warnings } = await call({}, { answer: answerJson(body) });
    expect(output === `{"status_code":200,"response":${body}}`).toBe(true);
    expect(warnings).toEqual([]);
  });

  test("with an error status fails the run, and is its output", async () => {
    const { json, code, requests } = await call({}, { answer: answerJson('{"why":"down"}', 503) });
    const error = expect.stringMatching(/^GET to 127.0.0.1:\d+ was answered with 503 Service Unavailable$/);
    expect(json).toEqual({ status_code: 503, response: { why: "down" }, error });
    expect([code, requests.length]).toEqual([1, 1]);
  });

  test("that is cut short fails the run", async () => {
    const answer = (out) => out.writeHead(200, { "content-length": 10 }).write("{", () => out.destroy());
    expect((await call({}, { answer })).json).toEqual({ error: expect.stringContaining("failed: aborted") });
  });
});

describe.concurrent("retries", () => {
  test("follow a 429 or 408 after the time that it asks for, with the same body", async () => {
    const answer = inTurn(answerJson("", 429, { "retry-after": 2 }), answerJson("", 408, { "retry-after": 0 }), ok);
    const { code, requests } = await call({ method: "POST", body: "same" }, { answer });
    expect([code, ...requests.map(({ body }) => body)]).toEqual([0, "same", "same", "same"]);
    expect(requests[1].at - requests[0].at).toBeGreaterThan(1990);
  });

  test("follow a server or network error with retryFailures", async () => {
    const answer = inTurn(answerJson("", 502), (out) => out.destroy(), answerJson("", 501));
    const { json, requests } = await call({ retryFailures: true }, { answer });
    expect([json.status_code, requests.length]).toEqual([501, 3]);
  });

  test.each([
    [0, 5, "on the last of 5 attempts"],
    [86_400, 1, "asks for a wait of 86400 s"],
  ])("end when the server keeps asking for %i s", async (seconds, attempts, message) => {
    const { error, requests } = await call({}, { answer: answerJson("", 429, { "retry-after": seconds }) });
    expect(error).toContain(message);
    expect(requests.length).toBe(attempts);
  });
});

describe.concurrent("a redirect", () => {
  const keys = { username: "me", password: "hunter22", "header.X-Api-Key": "k3y-k3y" };
  const headers = { Cookie: "session=1", "X-Own": "token" };

  test("within the resource's origin keeps credentials, and for 307 the body", async () => {
    const answer = inTurn(redirect(307, "/moved"), redirect(303, "done"), ok);
    const { requests } = await call({ method: "PUT", body: "text" }, { answer, keys });
    expect(requests.map(({ method, url, body }) => `${method} ${url} ${body}`)).toEqual([
      "PUT /v1/ text",
      "PUT /moved text",
      "GET /done ",
    ]);
    expect(requests[2].headers.authorization).toEqual([`Basic ${btoa("me:hunter22")}`]);
  });

  test("elsewhere is followed without credentials", async () => {
    const other = await serve(ok);
    const { code } = await call(
      { headers },
      { answer: redirect(302, `${other.url}/file`), keys, base: "/?key=secret" },
    );
    expect([code, other.requests[0].url]).toEqual([0, "/file"]);
    expect(Object.keys(other.requests[0].headers).sort()).toEqual([
      "accept",
      "accept-encoding",
      "connection",
      "host",
      "user-agent",
    ]);
  });

  test("elsewhere is not followed with a body", async () => {
    const other = await serve(ok);
    const { error } = await call({ method: "POST", body: "secret" }, { answer: redirect(308, other.url) });
    expect(error).toContain("a body is sent only to the resource");
    expect(other.requests).toEqual([]);
  });

  test("in a loop ends", async () => {
    expect((await call({}, { answer: redirect(302, "/") })).error).toContain("redirected more than 10 times");
  });
});

describe.concurrent("response headers", () => {
  const answer = answerJson('{"data":1}', 201, {
    Link: ['</2>; rel="next"', '</9>; rel="last"'],
    Location: Buffer.from("/é").toString("latin1"),
    "Set-Cookie": ["a=1, 2", "b=3"],
  });
  const link = '</2>; rel="next", </9>; rel="last"';

  test("are in the output when they are asked for by name", async () => {
    const { json } = await call({ responseHeaders: ["Link", "location", "X-Absent", "constructor"] }, { answer });
    expect(json.headers).toEqual({ link, location: "/é", "x-absent": null, constructor: null });
  });

  test("are all there for true, beside a graphql result", async () => {
    const { json } = await call({ operation: "{ a }", responseHeaders: true }, { answer });
    expect(json).toMatchObject({ data: 1, headers: { link, "set-cookie": ["a=1, 2", "b=3"] } });
  });

  test("of a redirect can be read when it is not followed", async () => {
    const { json } = await call(
      { responseHeaders: ["Location"], followRedirects: false },
      { answer: redirect(302, "/next") },
    );
    expect(json).toEqual({ status_code: 302, headers: { location: "/next" }, response: "" });
  });
});

describe.concurrent("a graphql request", () => {
  const answer = answerGraphql('type Query { join(words: [String!]!, by: String = "+"): String, broken: String }', {
    join: ({ words, by }) => words.join(by),
    broken: () => Promise.reject(new Error("it broke")),
  });
  const operation = "query ($words: [String!]!, $by: String) { join(words: $words, by: $by) }";
  const params = { words: ['a"', "b"], unset: null };

  test.each([[{ words: "{{params.words}}", by: "{{params.unset}}" }], ['{"words": {{params.words}} }']])(
    "sends the variables %j with their types",
    async (variables) => {
      const { output, request } = await call({ operation, variables }, { answer, params, base: "/graphql" });
      expect(output).toBe('{"data":{"join":"a\\"+b"}}');
      expect(request).toMatchObject({ method: "POST", url: "/graphql" });
    },
  );

  test.each([
    ["{ broken }", "it broke"],
    ["{ nope }", 'Cannot query field "nope" on type "Query".'],
    ["{ broken join(words: []) }", undefined],
  ])("%s has its errors as output, and fails with %s", async (operation, message) => {
    const { json, error } = await call({ operation }, { answer });
    expect(json.errors.length).toBe(1);
    expect(error).toBe(message);
  });

  test("to something else says so", async () => {
    const { json } = await call({ operation }, { answer: (out) => out.end("<html>") });
    expect(json).toEqual({
      status_code: 200,
      response: "<html>",
      error: expect.stringContaining("is a GraphQL endpoint"),
    });
  });
});
