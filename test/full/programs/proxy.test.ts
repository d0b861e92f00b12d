// rest and graphql tasks behind a real proxy, tinyproxy, which marks the plain requests that it passes on.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { proxyFor } from "../../../operator/in-pod/http/proxy.ts";
import { createCertificate } from "../../harness/certificate.ts";
import { eventually } from "../../harness/eventually.ts";
import { answerJson, startApi } from "../../harness/mock-api.ts";
import { ensurePackages } from "../../harness/packages.ts";
import { scratch } from "../../fixtures/launch.ts";
import { runBuiltin } from "./fixture.ts";

let tinyproxy, address, proxy, plain, secure, certificate;
let proxyLog = "";

beforeAll(async () => {
  await ensurePackages("tinyproxy-bin", "curl");
  certificate = await createCertificate(scratch, "localhost");
  const echo = (response, request) =>
    request.url === "/away"
      ? response.writeHead(302, { location: `${plain.url}/landed` }).end()
      : answerJson(JSON.stringify({ data: request }))(response);
  [plain, secure] = await Promise.all([startApi(echo), startApi(echo, { tls: certificate })]);

  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const config = join(scratch, "tinyproxy.conf");
  writeFileSync(config, `Listen 127.0.0.1\nPort ${port}\nBasicAuth me pass-word\nLogLevel Info\n`);
  tinyproxy = spawn("tinyproxy", ["-d", "-c", config]);
  tinyproxy.stdout.on("data", (data) => (proxyLog += data));
  await eventually(() => proxyLog.includes("Accepting connections"));
  address = `127.0.0.1:${port}`;
  proxy = `http://me:pass%2Dword@${address}`;
});
afterAll(() => [tinyproxy?.kill(), plain?.close(), secure?.close()]);

const post = (api, env, { path = "/a?b=1", method = "POST", ...keys } = {}) =>
  runBuiltin(
    { rest: { resource: "it", method, path, ...(method === "POST" && { body: "é" }) } },
    { kind: "rest", url: api.url, ...keys },
    { env },
  );

describe.concurrent("a request", () => {
  test("goes through HTTP_PROXY, whose password the server never sees", async () => {
    const { json, lines } = await post(plain, { HTTP_PROXY: proxy }, { token: "t0ken" });
    const headers = { via: [expect.stringContaining("tinyproxy")], authorization: ["Bearer t0ken"] };
    expect(json.response.data).toMatchObject({ url: "/a?b=1", body: "é", headers });
    expect(json.response.data.headers).not.toHaveProperty("proxy-authorization");
    expect(lines.join()).not.toContain("word");
  });

  test("is tunnelled through HTTPS_PROXY, and still checks the server's certificate", async () => {
    const spec = { graphql: { resource: "it", operation: "{ a }" } };
    const resource = { kind: "graphql", url: secure.url };
    const env = { https_proxy: proxy };
    const { json } = await runBuiltin(spec, { ...resource, ca: certificate.cert }, { env });
    expect(json.data.body).toContain("{ a }");
    expect(json.data.headers).not.toHaveProperty("proxy-authorization");
    expect(proxyLog).toContain(`CONNECT ${new URL(secure.url).host}`);
    expect((await runBuiltin(spec, resource, { env })).error).toContain("self-signed");
  });

  test("to an IP address needs a certificate for that address", async ({ onTestFinished }) => {
    const tls = await createCertificate(scratch, "127.0.0.1");
    const own = await startApi(answerJson("{}"), { tls });
    onTestFinished(() => own.close());
    const byAddress = (api, { cert }) =>
      post({ url: api.url.replace("localhost", "127.0.0.1") }, { HTTPS_PROXY: proxy }, { ca: cert });
    expect((await byAddress(own, tls)).json).toMatchObject({ response: {} });
    expect((await byAddress(secure, certificate)).error).toContain("IP: 127.0.0.1 is not in the cert's list");
  });

  test("chooses again after a redirect", async () => {
    const { json } = await post(secure, { HTTP_PROXY: proxy }, { method: "GET", path: "/away", ca: certificate.cert });
    expect(json.response.data).toMatchObject({ url: "/landed", headers: { via: [expect.any(String)] } });
  });

  test("goes straight to a host in NO_PROXY, and to the operator", async () => {
    for (const env of [{ NO_PROXY: ".svc, 127.0.0.0/8" }, { AIRPLANE_API_HOST: plain.url }]) {
      const { json } = await post(plain, { HTTP_PROXY: proxy, ...env });
      expect(json.response.data.headers).not.toHaveProperty("via");
    }
  });

  test("that the proxy refuses fails, and says that it was the proxy", async () => {
    expect((await post(secure, { HTTPS_PROXY: address })).error).toContain(`the proxy ${address} answered 407`);
    expect((await post(plain, { HTTP_PROXY: address })).error).toContain(`through the proxy ${address}`);
    const { error } = await post(secure, { HTTPS_PROXY: `socks5://me:hunter2@${address}` });
    expect([error.includes("HTTPS_PROXY is not"), error.includes("hunter2")]).toEqual([true, false]);
  });
});

test("NO_PROXY is read as curl reads it", () => {
  const lists = [
    "*",
    "example.test",
    ".example.test",
    "ample.test",
    "a.test, API.example.test",
    "127.0.0.1",
    "127.0.0.0/8",
    "127.1.0.0/16",
    "",
  ];
  for (const host of ["example.test", "api.example.test", "127.0.0.1"]) {
    for (const list of lists) {
      // Both ways lead to closed ports on loopback, and curl says which it tried.
      const env = { http_proxy: "http://127.0.0.1:1", no_proxy: list };
      const url = `http://${host}:2/`;
      const { stderr } = spawnSync("curl", ["-qsS", "--resolve", `${host}:2:127.0.0.1`, url], {
        env: { ...env, PATH: process.env.PATH },
      });
      const port = /port (\d)/.exec(String(stderr))[1];
      expect(proxyFor(new URL(url), env)?.port ?? "2", `${host} under ${list}`).toBe(port);
    }
  }
});

test.for([
  ["https://a.test/", "a.test:443", true],
  ["https://a.test:8443/", "a.test:443", false],
  ["https://b.a.test/", "*.a.test", true],
  ["https://[::1]/", "::1", true],
  ["https://[fd00::5]:8/", "fd00::/8", true],
  ["https://10.0.0.1/", "10.0.0.0/99,::1", false],
])("%s under NO_PROXY=%s is direct: %s", ([url, list, direct]) => {
  expect(proxyFor(new URL(url), { HTTPS_PROXY: "proxy.test:3128", NO_PROXY: list }) === undefined).toBe(direct);
});
