// Signing in as with Google and Entra ID, behind nginx, from an operator whose only way out is a proxy.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { button, openPage } from "../fixtures/site.ts";
import { launchBrowser } from "../harness/browser.ts";
import { startIdentityProvider } from "../harness/identity-provider.ts";
import {
  chart,
  ensurePackages,
  eventually,
  forwardService,
  helm,
  install,
  listenInCluster,
  objectsIn,
  operatorLog,
  RELEASE,
  useRelease,
} from "../harness/index.ts";
import { listenOnLoopback } from "../harness/rig/loopback.ts";
import { createTunnel } from "../harness/tunnel.ts";
import { folder } from "../fixtures/folder.ts";

const CLIENT = { clientId: "1234-ab_c.apps.googleusercontent.com", clientSecret: "GOCSPX-a_b-c" };
const ACCOUNTS = {
  // As many as Entra ID will send.
  busy: { email: "busy@example.com", groups: Array.from({ length: 200 }, () => randomUUID()) },
  busier: { email: "busier@example.com", hasgroups: true },
};
let service, provider, browser, tunnel, origin, values;

useRelease(async () => {
  if (!(await objectsIn(RELEASE).find("services", RELEASE))) await install();
  service = await forwardService(RELEASE, RELEASE, 8080);
  const probe = createServer();
  origin = `http://127.0.0.1:${(await listenOnLoopback(probe)).port}`;
  await once(probe.close(), "close");
  provider = await startIdentityProvider(`${origin}/auth/oidc/callback`, ACCOUNTS, CLIENT);
  tunnel = createTunnel(() => provider.loopbackPort);
  const { host, port } = await listenInCluster(tunnel.server);
  const stringData = { "client-secret": CLIENT.clientSecret };
  await objectsIn(RELEASE).apply({ apiVersion: "v1", kind: "Secret", metadata: { name: "oidc" }, stringData });
  const { issuer, clientId, ca } = provider;
  const oidc = { issuer, clientId, ca, clientSecret: { name: "oidc" }, scopes: ["email", "groups"] };
  values = (more) => ({
    server: { url: origin },
    web: { oidc: { ...oidc, proxy: `http://${host}:${port}`, ...more } },
  });
  return values();
});

beforeAll(async () => {
  await ensurePackages("nginx-light");
  browser = await launchBrowser([provider.browserFlag]);
});

afterAll(async () => {
  await browser?.close();
  for (const one of [provider, service, tunnel?.server]) one?.close();
});

async function bufferSizeInChart() {
  const set = "--set=image.repository=x,ingress.enabled=true,ingress.host=tasks.example.com";
  const { metadata } = parse(await helm(["template", chart, set, "--show-only=templates/ingress.yaml"]));
  return metadata.annotations["nginx.ingress.kubernetes.io/proxy-buffer-size"];
}

/** With the buffers that ingress-nginx sets from that annotation. */
async function signIn(account, size?) {
  size ??= await bufferSizeInChart();
  const root = folder({
    "nginx.conf": `daemon off; master_process off; pid pid; events {}
      http { access_log off; server { listen ${new URL(origin).host}; location / {
        proxy_pass ${service.url}; proxy_set_header Host $http_host; proxy_http_version 1.1;
        proxy_buffering off; proxy_buffer_size ${size}; proxy_buffers 4 ${size};
      } } }`,
  });
  const nginx = spawn("/usr/sbin/nginx", ["-p", root, "-c", join(root, "nginx.conf"), "-e", join(root, "log")]);
  onTestFinished(async () => void (nginx.kill() && (await once(nginx, "exit"))));
  await eventually(async () => (await fetch(origin)).ok);
  const page = await openPage(browser, [origin, provider.issuer], { ignoreHTTPSErrors: true });
  await page.goto(origin);
  await page.getByRole("link", { name: "Continue with" }).click();
  await page.getByLabel("Account").fill(account);
  await button(page, "Log in").click();
  await page.waitForURL((address) => address.origin === origin);
  return page;
}

test("200 groups are too many for nginx's default", async () => {
  await (await signIn("busy", "4k")).getByText("502 Bad Gateway").waitFor();
});

test("they pass with the chart's annotation, through the proxy, and with Google's id as it is", async () => {
  const page = await signIn("busy");
  await button(page, "Sign out").waitFor();
  expect(await page.getByText("more groups than").count()).toBe(0);
  expect(provider.authorizations.at(-1)).toBe(`Basic ${btoa(`${CLIENT.clientId}:${CLIENT.clientSecret}`)}`);
  expect(tunnel.asked).toContainEqual([new URL(provider.issuer).host, undefined]);
});

test("the page and the log say when the provider has left the groups out", async () => {
  await (await signIn("busier")).getByText("more groups than your provider will send").waitFor();
  expect(await operatorLog()).toMatch(/oidc:busier@example\.com.*left out a user's groups/);
});

test("a value puts the secret in the body", async () => {
  await install(values({ clientAuthentication: "post" }));
  await button(await signIn("busy"), "Sign out").waitFor();
  expect(provider.authorizations.at(-1)).toBeUndefined();
});
