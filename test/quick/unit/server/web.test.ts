import { randomBytes } from "node:crypto";
import { once } from "node:events";
import express from "express";
import { pino } from "pino";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { PAGE_HEADER } from "../../../../operator/api/http/web.ts";
import { settingsSchema } from "../../../../operator/api/settings.ts";
import { asHttpError } from "../../../../operator/server/errors.ts";
import { subjectOf, whyGroupsAreMissing } from "../../../../operator/server/web/claims.ts";
import { pathAfterSignIn } from "../../../../operator/server/web/oidc.ts";
import { createWeb } from "../../../../operator/server/web/web.ts";

const sharedKey = randomBytes(32);
const FROM_PAGE = { [PAGE_HEADER]: "1", "content-type": "application/json" };

/** A replica whose cluster accepts every token that begins with "good". */
async function replica(settings = {}, key = sharedKey) {
  const web = createWeb({
    settings: settingsSchema.parse({ web: settings }),
    key,
    reviewToken: async (token) => (token.startsWith("good") ? { username: "ada", groups: [] } : undefined),
    log: pino({ enabled: false }),
  });
  const server = express()
    .all("/who", async (request, response) => response.json((await web.authenticate(request))?.username ?? null))
    .use(web.after)
    .use((cause, _request, response, _next) => response.status(asHttpError(cause).status).json(asHttpError(cause).body))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const post = (path, headers, body) => fetch(origin + path, { method: "POST", headers, body });
  return {
    origin,
    post,
    who: async (cookie) => (await fetch(`${origin}/who`, { headers: { cookie } })).json(),
    async signIn(token = "good", headers = {}) {
      const response = await post("/auth/token", { ...FROM_PAGE, ...headers }, JSON.stringify({ token }));
      const set = response.headers.getSetCookie();
      return { status: response.status, set, cookie: set.map((one) => one.split(";")[0]).join("; ") };
    },
  };
}

describe("a session", () => {
  afterEach(() => vi.useRealTimers());

  it("holds on every replica that has the key, until it is altered, expires or its way in is closed", async () => {
    const [first, second] = [await replica({ sessionSeconds: 60 }), await replica()];
    const { cookie } = await first.signIn(" Bearer go\nod\n");
    expect(await second.who(cookie)).toBe("ada");
    expect(await second.who(cookie.replace(/v1\.(.)/, (_, char) => `v1.${char === "A" ? "B" : "A"}`))).toBe(null);
    expect(await (await replica({}, randomBytes(32))).who(cookie)).toBe(null);
    expect(await (await replica({ tokenSignIn: false })).who(cookie)).toBe(null);
    vi.setSystemTime(Date.now() + 61_000);
    expect(await second.who(cookie)).toBe(null);
  });

  it("is out of scripts' reach, and bound to the host behind HTTPS", async () => {
    const { set } = await (await replica()).signIn("good", { "x-forwarded-proto": "https" });
    expect(set[0]).toMatch(/^__Host-airstrip-session-0=v1\..*; HttpOnly; Secure; SameSite=Lax$/);
  });

  it("spreads a long token over cookies, and refuses one too long for that", async () => {
    const web = await replica();
    const { set, cookie } = await web.signIn(`good${randomBytes(4500).toString("base64url")}`);
    expect(Math.max(...set.map((one) => one.length))).toBeLessThan(4096);
    expect(await web.who(cookie)).toBe("ada");
    expect((await web.signIn(`good${randomBytes(9000).toString("base64url")}`)).status).toBe(413);
  });

  it("does not begin with a bad token or a bad body, or when tokens are off", async () => {
    const web = await replica();
    expect(await web.signIn("bad")).toMatchObject({ status: 400, set: [] });
    expect((await web.post("/auth/token", FROM_PAGE, "{")).status).toBe(400);
    expect(await (await replica({ tokenSignIn: false })).signIn()).toMatchObject({ status: 403, set: [] });
  });

  it("changes nothing unless the request is the page's own", async () => {
    const web = await replica();
    const { cookie } = await web.signIn();
    const status = async (headers) => (await web.post("/who", { cookie, ...headers })).status;
    expect(await status({ ...FROM_PAGE, origin: web.origin })).toBe(200);
    expect(await status({ origin: web.origin })).toBe(403);
    expect(await status({ ...FROM_PAGE, "sec-fetch-site": "same-site" })).toBe(403);
    expect(await status({ ...FROM_PAGE, origin: "http://other.example" })).toBe(403);
    expect(await status({ ...FROM_PAGE, origin: "null" })).toBe(403);
    expect((await web.signIn("good", { "sec-fetch-site": "cross-site" })).status).toBe(403);
  });
});

describe("OIDC", () => {
  const { oidc } = settingsSchema.parse({}).web;
  const bare = { ...oidc, usernamePrefix: "", groupsPrefix: "" };
  const email = "ada@example.com";

  it("prefixes the user and the groups", () => {
    expect(subjectOf({ email, groups: "ops" }, oidc)).toEqual({
      username: `oidc:${email}`,
      groups: ["oidc:ops", "system:authenticated"],
    });
  });

  it("never gives one of Kubernetes' own names", () => {
    expect(subjectOf({ email, groups: ["system:masters", "ops"] }, bare).groups).toEqual([
      "ops",
      "system:authenticated",
    ]);
    expect(() => subjectOf({ email: "system:admin" }, bare)).toThrow("reserved");
  });

  it.each([
    [{}, 'no "email" claim'],
    [{ email, email_verified: false }, "not verified"],
    [{ email, email_verified: "false" }, "not verified"],
    [{ email, groups: [1] }, "not a list of names"],
  ])("refuses %j", (claims, message) => expect(() => subjectOf(claims, oidc)).toThrow(message));

  it.each([
    [{ _claim_names: { groups: "src1" } }, true],
    [{ hasgroups: true }, true],
    [{ hasgroups: true, groups: ["ops"] }, false],
    [{ _claim_names: { roles: "src1" } }, false],
    [{}, false],
  ])("takes %j to mean that groups were left out: %s", (claims, isSo) => {
    expect(whyGroupsAreMissing({ email, ...claims }, oidc) !== undefined).toBe(isSo);
  });

  it("returns only to the page's own addresses", () => {
    const wanted = ["/ns/a/tasks/b?x=1", "//other.example", "https://other.example", "/\\other.example", ["/ns/"]];
    expect(wanted.map(pathAfterSignIn)).toEqual([wanted[0], "/", "/", "/", "/"]);
  });

  it("says what is missing from its settings", async () => {
    await expect(replica({ oidc: { issuer: "https://id.example" } })).rejects.toThrow("server.url");
  });
});
