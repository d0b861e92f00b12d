// The page as the operator itself serves it: signing in, rights, and a restart.
import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { PAGE_HEADER } from "../../../operator/api/http/web.ts";
import { button, card, openPage, phase, printing, runName, screenshot, script, soon } from "../../fixtures/site.ts";
import { accessibilityViolations, cellsOf, launchBrowser, startUi } from "../../harness/browser.ts";
import { startIdentityProvider } from "../../harness/identity-provider.ts";
import {
  createGate,
  forwardService,
  install,
  killOperator,
  objectsIn,
  RELEASE,
  scaleOperator,
  useNamespace,
  useRelease,
} from "../../harness/index.ts";

const ACCOUNTS = {
  support: { email: "support@example.com", email_verified: true, groups: ["support"] },
  lead: { email: "lead@example.com", email_verified: true },
  unverified: { email: "lead@example.com", email_verified: false },
};

const ns = useNamespace("sign-in");
let service, provider, browser;

useRelease(async () => {
  // The release's address is one of its own values, so its Service must be there first.
  if (!(await objectsIn(RELEASE).find("services", RELEASE))) await install();
  service = await forwardService(RELEASE, RELEASE, 8080);
  provider = await startIdentityProvider(`${service.url}/auth/oidc/callback`, ACCOUNTS);
  const { issuer, clientId, ca, clientSecret } = provider;
  await objectsIn(RELEASE).apply({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "oidc" },
    stringData: { "client-secret": clientSecret },
  });
  const oidc = {
    issuer,
    clientId,
    ca,
    clientSecret: { name: "oidc" },
    name: "Example ID",
    scopes: ["email", "groups"],
  };
  return { server: { url: service.url }, web: { oidc } };
});

async function grant(name, subject, rules) {
  const apiVersion = "rbac.authorization.k8s.io/v1";
  const roleRef = { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name };
  await ns.objects.create({
    apiVersion,
    kind: "Role",
    metadata: { name },
    rules: rules.map((rule) => ({ apiGroups: ["airstrip.dev"], ...rule })),
  });
  await ns.objects.create({ apiVersion, kind: "RoleBinding", metadata: { name }, roleRef, subjects: [subject] });
}

beforeAll(async () => {
  const mayCreate = { resources: ["taskruns"], verbs: ["create"] };
  [browser] = await Promise.all([
    launchBrowser([provider.browserFlag]),
    ns.task("lookup", printing('airplane_output_set "found"')),
    ns.task("refund", printing('airplane_output_set "paid"')),
    ns.start("of-someone-else", { taskRef: { name: "refund" } }),
    ns.objects.create({ apiVersion: "v1", kind: "ServiceAccount", metadata: { name: "viewer" } }),
    grant("support", { kind: "Group", name: "oidc:support" }, [
      mayCreate,
      { resources: ["tasks"], verbs: ["execute"], resourceNames: ["lookup"] },
    ]),
    grant("lead", { kind: "User", name: "oidc:lead@example.com" }, [
      mayCreate,
      { resources: ["tasks"], verbs: ["execute"] },
    ]),
    grant("viewer", { kind: "ServiceAccount", name: "viewer", namespace: ns.name }, [
      { resources: ["tasks"], verbs: ["get", "list"] },
    ]),
  ]);
});

afterAll(async () => {
  await browser?.close();
  provider?.close();
  service?.close();
});

const url = (path) => `${service.url}/ns/${ns.name}/${path}`;
const runsUrl = () => `${service.url}/api/v1/namespaces/${ns.name}/runs`;

async function open(path, otherOrigins = []) {
  const page = await openPage(browser, [service.url, provider.issuer, ...otherOrigins], { ignoreHTTPSErrors: true });
  await page.goto(url(path));
  return page;
}

async function signIn(page, account) {
  await page.getByRole("link", { name: "Continue with Example ID" }).click();
  await page.getByLabel("Account").fill(account);
  await button(page, "Log in").click();
  await page.waitForURL((address) => address.origin === service.url);
}

it("signs in through OIDC, and lets a group run one task and not another", async () => {
  const page = await open("tasks/lookup");
  await button(page, "Sign in with the token").waitFor();
  expect(await accessibilityViolations(page)).toEqual([]);
  await screenshot(page, "sign-in");
  await signIn(page, "support");
  await button(page, "Execute").click();
  await card(page, "Output").getByText("found").waitFor();
  const own = runName(page);
  expect((await ns.getRun(own)).spec.runner).toBe("oidc:support@example.com");

  await page.goto(url("tasks"));
  await soon(() => page.locator("main li strong").allInnerTexts()).toEqual(["lookup"]);
  await page.goto(url("runs"));
  await soon(() => page.getByRole("table").getByRole("link").allInnerTexts()).toEqual([own]);
  for (const path of ["tasks/refund", "runs/of-someone-else"]) {
    await page.goto(url(path));
    await page.getByText("Send this to a cluster administrator").waitFor();
  }
  await screenshot(page, "forbidden");
  const execute = async (task) =>
    (await page.request.post(runsUrl(), { headers: { [PAGE_HEADER]: "1" }, data: { task } })).status();
  expect([await execute("refund"), (await execute("lookup")) < 300]).toEqual([403, true]);

  await button(page, "Sign out").click();
  await page.getByRole("heading", { name: "Sign in to Airstrip" }).waitFor();
  expect(await execute("lookup")).toBe(401);
});

it("says why a sign-in through the provider failed", async () => {
  const page = await open("tasks");
  await signIn(page, "nobody");
  await page.getByRole("alert").getByText("no such account").waitFor();
  await signIn(page, "unverified");
  await page.getByRole("alert").getByText("email address is not verified").waitFor();
  await page.goto(`${service.url}/auth/oidc/callback?code=a&state=b`);
  await page.getByRole("alert").getByText("did not begin at").waitFor();
});

it("signs in with a pasted token, for as long as the cluster accepts it", async () => {
  const page = await open("tasks/refund");
  const paste = async (token) => {
    await page.getByLabel("Kubernetes token").fill(token);
    await page.keyboard.press("Enter");
  };
  await paste("not-a-token");
  await page.getByRole("alert").getByText("does not accept this token").waitFor();
  await paste(await ns.kubectl(["create", "token", "viewer"]));
  await page.getByText("You may see this task, but not run it.").waitFor();
  expect(await button(page, "Execute").isDisabled()).toBe(true);
  await ns.objects.delete("serviceaccounts", "viewer");
  await page.getByText("Your session has ended.").waitFor();
});

it("takes no order from another page in a signed-in browser", async () => {
  // On the same host, so that the browser does send the session's cookie.
  const form = `<form method="post" enctype="text/plain" action="${runsUrl()}"><input name='{"task":"refund","constraints":{"a":"' value='"}}'><button>Go</button></form>`;
  const other = createServer((_request, response) => response.setHeader("content-type", "text/html").end(form)).listen(
    0,
    "127.0.0.1",
  );
  onTestFinished(() => void other.close());
  await once(other, "listening");
  const origin = `http://127.0.0.1:${other.address().port}`;
  const page = await open("tasks", [origin]);
  await signIn(page, "lead");
  await page.getByRole("link", { name: "refund" }).waitFor();

  await page.goto(origin);
  const withHeader = ([address, name]) =>
    fetch(address, { method: "POST", credentials: "include", headers: { [name]: "1" }, body: '{"task":"refund"}' });
  await expect(page.evaluate(withHeader, [runsUrl(), PAGE_HEADER])).rejects.toThrow("Failed to fetch");
  await button(page, "Go").click();
  await page.getByText("did not come from Airstrip's page").waitFor();
  expect((await ns.objects.list("taskruns")).filter(({ spec }) => spec.runner === "oidc:lead@example.com")).toEqual([]);
});

it("recovers by itself after the operator restarts, in the cluster and through airstrip ui", async () => {
  const [gate, ui] = await Promise.all([createGate(), startUi()]);
  onTestFinished(() => (gate.close(), ui.stop()));
  const step = (name) => `echo ${name}; echo 'airplane_output_append "${name}"'`;
  await ns.task("slow", script([step("before"), gate.wait, step("after")].join("\n")));
  const page = await open("tasks/slow");
  await signIn(page, "lead");
  await button(page, "Execute").click();
  await phase(page, "Running").waitFor();
  const local = await openPage(browser, [ui.link.origin]);
  await local.goto(`${ui.link.origin}/ns/${ns.name}/runs/${runName(page)}${ui.link.hash}`);
  const form = await page.context().newPage();
  await form.goto(url("tasks/lookup"));
  await button(form, "Execute").waitFor();
  const both = (check) => Promise.all([page, local].map(check));
  await both((one) => card(one, "Output").getByText("before").waitFor());
  const before = (await ns.objects.list("taskruns")).length;

  await scaleOperator(0);
  await both((one) => one.getByText("Reconnecting…").waitFor());
  await screenshot(page, "reconnecting");
  await button(form, "Execute").click();
  await scaleOperator(1);
  await both((one) => one.getByText("Reconnecting…").waitFor({ state: "detached" }));
  await phase(form, "Succeeded").waitFor();
  expect(await ns.objects.list("taskruns")).toHaveLength(before + 1);

  await killOperator();
  gate.open();
  await both(async (one) => {
    await phase(one, "Succeeded").waitFor();
    await soon(() => cellsOf(one.getByRole("table", { name: "Output" }))).toEqual([["value"], ["before"], ["after"]]);
    await soon(() => card(one, "Log lines").locator("[data-kind=text] bdi").allInnerTexts()).toEqual([
      "before",
      "after",
    ]);
  });
});
