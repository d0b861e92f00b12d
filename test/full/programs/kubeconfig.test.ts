// kubectl is the judge: given the same kubeconfig, a server must see the same from it and from us.
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { delimiter, join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { stringify } from "yaml";
import { Client } from "../../../operator/kube/client.ts";
import { connect } from "../../../operator/kube/connection.ts";
import { createCertificate } from "../../harness/certificate.ts";
import { buildPrograms } from "../../harness/cluster/programs.ts";
import { run } from "../../harness/process.ts";
import { createTunnel } from "../../harness/tunnel.ts";
import { cli, folder } from "../../fixtures/cli.ts";

/** No resolver knows it, so it is reached only through the proxy. */
const FAR = "cluster.invalid";
const V1 = "client.authentication.k8s.io/v1";
const keys = folder({});
const servers = {};
const tunnel = createTunnel(() => portOf("secure"));
let kubectl, authority, person;

const portOf = (name) => servers[name].address().port;
const base64 = (text) => Buffer.from(text).toString("base64");

function echo({ url, headersDistinct, socket }, response) {
  const told = Object.entries(headersDistinct).filter(([name]) => /^(authorization|impersonate-)/.test(name));
  const headers = Object.fromEntries(told);
  const certificate = socket.getPeerCertificate?.().subject?.CN;
  response.writeHead(headers.authorization?.[0] === "Bearer refused" ? 401 : 200);
  response.end(JSON.stringify({ url: url.split("?")[0], ...headers, certificate, items: [], metadata: {} }));
}

beforeAll(async () => {
  kubectl = join(await buildPrograms(["tool"], "Kubernetes, etcd, containerd and helm"), "kubectl");
  [authority, person] = await Promise.all([FAR, "person"].map((name) => createCertificate(keys, name)));
  servers.secure = https.createServer({ ...authority, requestCert: true, rejectUnauthorized: false }, echo);
  servers.plain = http.createServer(echo);
  servers.proxy = tunnel.server;
  await Promise.all(Object.values(servers).map((server) => once(server.listen(0, "127.0.0.1"), "listening")));
});
afterAll(() => Object.values(servers).forEach((server) => server.close().closeAllConnections()));
afterEach(() => vi.unstubAllEnvs());

function config(user = { token: "secret" }, cluster = {}, more = {}) {
  const usual = {
    server: `https://127.0.0.1:${portOf("secure")}`,
    "tls-server-name": FAR,
    "certificate-authority-data": base64(authority.cert),
  };
  return stringify({
    apiVersion: "v1",
    kind: "Config",
    "current-context": "here",
    clusters: [{ name: "one", cluster: { ...usual, ...cluster } }, ...(more.clusters ?? [])],
    users: [{ name: "me", user }, ...(more.users ?? [])],
    contexts: [{ name: "here", context: { cluster: "one", user: "me" } }, ...(more.contexts ?? [])],
  });
}

const answer = (status) => `echo '${JSON.stringify({ apiVersion: V1, kind: "ExecCredential", status })}'`;
const plugin = (more = {}) => ({ exec: { apiVersion: V1, command: "./plugin", interactiveMode: "Never", ...more } });
const proxyUrl = () => `http://who:p%40ss@127.0.0.1:${portOf("proxy")}`;

/** Writes the files, and points the environment at those whose names end in .yaml. */
function lay(files, env = {}) {
  const root = folder({ ...files, plugin: `#!/bin/sh\ncd "$(dirname "$0")"\n${files.plugin}` });
  chmodSync(join(root, "plugin"), 0o755);
  const listed = Object.keys(files).filter((name) => name.endsWith(".yaml"));
  const unset = ["HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"].flatMap((name) => [name, name.toLowerCase()]);
  for (const name of unset) vi.stubEnv(name, undefined);
  const KUBECONFIG = listed.map((name) => join(root, name)).join(delimiter);
  for (const [name, value] of Object.entries({ KUBECONFIG, ...env })) vi.stubEnv(name, value);
  return root;
}

const ask = async (client = new Client(connect())) => JSON.parse(await client.text({ method: "GET", path: "/api" }));
const askByKubectl = async () => JSON.parse(await run(kubectl, ["get", "--raw=/api"]));
const BEARER = { authorization: ["Bearer secret"] };

const CASES = {
  "a token": () => [{ "a.yaml": config() }, BEARER],
  "unused entries that are empty": () => {
    const more = {
      clusters: [{ name: "old", cluster: { server: "" } }],
      users: [{ name: "old", user: {} }],
      contexts: [{ name: "old", context: { cluster: "", user: "" } }],
    };
    return [{ "a.yaml": config(undefined, {}, more) }, BEARER];
  },
  "an empty file, and one of null lists": () => [
    { "a.yaml": "", "b.yaml": "clusters: null\ncontexts: null\ncurrent-context: ''\nusers: null", "c.yaml": config() },
    BEARER,
  ],
  "a user in two files": () => [
    { "a.yaml": "users: [{name: me, user: {token: secret}}]", "b.yaml": config({ token: "later", as: "other" }) },
    BEARER,
  ],
  "UTF-16 and CRLF": () => [{ "a.yaml": Buffer.from(`\ufeff${config().replaceAll("\n", "\r\n")}`, "utf16le") }, BEARER],
  "a byte-order mark": () => [{ "a.yaml": `\ufeff${config()}` }, BEARER],
  "tokenFile, beside the kubeconfig": () => [{ "k/a.yaml": config({ tokenFile: "t" }), "k/t": "secret\n" }, BEARER],
  "tokenFile and token": () => [{ "a.yaml": config({ token: "old", tokenFile: "t" }), t: "secret" }, BEARER],
  "a password": () => [
    { "a.yaml": config({ username: "me", password: "é:x" }) },
    { authorization: [`Basic ${base64("me:é:x")}`] },
  ],
  "a certificate in files": () => [
    {
      "a.yaml": config(
        { "client-certificate": "c", "client-key": "k" },
        { "certificate-authority-data": undefined, "certificate-authority": "ca" },
      ),
      ...{ c: person.cert, k: person.key, ca: authority.cert },
    },
    { certificate: "person" },
  ],
  "no check of the server, written as yes": () => {
    const text = config(undefined, { "certificate-authority-data": undefined, "insecure-skip-tls-verify": true });
    return [{ "a.yaml": text.replace(": true", ": yes") }, BEARER];
  },
  "a server with a path": () => [
    { "a.yaml": config(undefined, { server: `https://127.0.0.1:${portOf("secure")}/k8s/clusters/c-1` }) },
    { ...BEARER, url: "/k8s/clusters/c-1/api" },
  ],
  impersonation: () => {
    const user = { as: "zoë", "as-uid": "7", "as-groups": ["a", "b, c"], "as-user-extra": { "x.io/y": ["1", "2"] } };
    return [{ "a.yaml": config({ token: "secret", ...user }) }, { "impersonate-group": ["a", "b, c"] }];
  },
  "kubectl proxy": () => [
    { "a.yaml": config(undefined, { server: `http://127.0.0.1:${portOf("plain")}` }) },
    { url: "/api" },
  ],
  "a plugin's token": () => [{ "a.yaml": config(plugin()), plugin: answer({ token: "secret" }) }, BEARER],
  "a plugin's certificate": () => {
    const status = { clientCertificateData: person.cert, clientKeyData: person.key };
    const printed = JSON.stringify({ apiVersion: V1, kind: "ExecCredential", status });
    return [{ "a.yaml": config(plugin()), plugin: "cat printed", printed }, { certificate: "person" }];
  },
  "a token beside a plugin that would fail": () => [
    { "a.yaml": config({ token: "secret", ...plugin() }), plugin: "exit 1" },
    BEARER,
  ],
  "an OIDC auth-provider": () => {
    const token = `e30.${Buffer.from('{"exp":4102444800}').toString("base64url")}.c2ln`;
    const settings = { "idp-issuer-url": `https://${FAR}`, "client-id": "x", "id-token": token };
    return [
      { "a.yaml": config({ "auth-provider": { name: "oidc", config: settings } }) },
      { authorization: [`Bearer ${token}`] },
    ];
  },
};

describe("as from kubectl, with", () => {
  test.for(Object.keys(CASES))("%s", async (name) => {
    const [files, expected] = CASES[name]();
    lay(files);
    const ours = await ask();
    expect(ours).toMatchObject(expected);
    expect(ours).toEqual(await askByKubectl());
  });

  test.for([
    ["HTTPS_PROXY", true, () => [{ server: `https://${FAR}` }, { HTTPS_PROXY: proxyUrl(), NO_PROXY: "other.invalid" }]],
    ["proxy-url", true, () => [{ server: `https://${FAR}`, "proxy-url": proxyUrl() }, { NO_PROXY: "*" }]],
    ["HTTPS_PROXY, and a server on loopback", false, () => [{}, { HTTPS_PROXY: proxyUrl() }]],
  ])("%s", async ([, isProxied, settings]) => {
    const [cluster, env] = settings();
    const user = { "client-certificate-data": base64(person.cert), "client-key-data": base64(person.key) };
    lay({ "a.yaml": config(user, cluster) }, env);
    for (const client of [askByKubectl, ask]) {
      tunnel.asked.length = 0;
      expect((await client()).certificate).toBe("person");
      expect(tunnel.asked).toEqual(isProxied ? [[`${FAR}:443`, `Basic ${base64("who:p@ss")}`]] : []);
    }
  });
});

test("neither trusts a server that the authority did not sign", async () => {
  lay({ "a.yaml": config(undefined, { "certificate-authority-data": base64(person.cert) }) });
  await expect(askByKubectl()).rejects.toThrow("certificate");
  await expect(ask()).rejects.toThrow("certificate");
});

describe("a credential plugin", () => {
  test("is told what kubectl tells it", async () => {
    const extensions = [{ name: "client.authentication.k8s.io/exec", extension: { audience: "a", count: 1 } }];
    const user = plugin({ args: ["a b"], env: [{ name: "WHO", value: "me" }], provideClusterInfo: true });
    const script = `printf '["%s", "%s", %s]' "$1" "$WHO" "$KUBERNETES_EXEC_INFO" > told; ${answer({ token: "secret" })}`;
    const root = lay({ "a.yaml": config(user, { extensions }), plugin: script });
    const toldBy = (client) => client().then(() => JSON.parse(readFileSync(join(root, "told"), "utf8")));
    expect(await toldBy(ask)).toEqual(await toldBy(askByKubectl));
  });

  test("shows its prompt, and is run once for a command", async () => {
    const script = `echo "Enter the code ABC" >&2; ${answer({ token: "secret" })}`;
    lay({ "a.yaml": config(plugin()), plugin: script });
    const { code, stderr } = await cli(["list"], { env: { KUBECONFIG: process.env.KUBECONFIG } });
    expect([code, stderr.match(/Enter the code ABC/g)], stderr).toEqual([0, ["Enter the code ABC"]]);
  });

  test("is run again once its token is refused", async () => {
    const root = lay({ "a.yaml": config(plugin()), plugin: ". ./next", next: answer({ token: "refused" }) });
    const client = new Client(connect());
    await expect(ask(client)).rejects.toMatchObject({ code: 401 });
    writeFileSync(join(root, "next"), answer({ token: "secret" }));
    expect(await ask(client)).toMatchObject(BEARER);
  });

  test.for([
    [{ command: "no-such-plugin", installHint: "Get it from IT." }, "", /is not installed\nGet it from IT/],
    [{}, "exit 3", /plugin failed with code 3/],
    [{}, "echo secret", /printed no ExecCredential with a token or a certificate$/],
    [{ interactiveMode: "Always" }, "", /needs a terminal/],
  ])("that cannot work says why: %j %s", async ([settings, script, message]) => {
    lay({ "a.yaml": config(plugin(settings)), plugin: script });
    await expect(ask()).rejects.toThrow(message);
    await expect(askByKubectl()).rejects.toThrow("getting credentials");
  });
});

test("a broken kubeconfig is named, and none of its text is shown", () => {
  lay({ "a.yaml": "users:\n- user: {token: secret\n  x: [" });
  expect(() => connect()).toThrow(/^the kubeconfig \S+a\.yaml cannot be read: (?!.*secret)/s);
});
