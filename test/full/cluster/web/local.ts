import { once } from "node:events";
import { mkdtemp, readFile, rm, stat, writeFile } from "node:fs/promises";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { PAGE_HEADER } from "../../../../operator/api/http/web.ts";
import { startUi } from "../../../harness/browser.ts";
import { airstrip, eventually } from "../../../harness/index.ts";
import { openPage } from "../../../fixtures/site.ts";

export function localTests(site) {
  it("answers only its own page, with the key from its link", async () => {
    const { port, hash } = site.ui.link;
    const key = { [PAGE_HEADER]: hash.replace("#key=", "") };
    const status = async (path, headers) =>
      (await once(get({ host: "127.0.0.1", port, path, headers }), "response"))[0].resume().statusCode;
    expect(await status("/api/v1/me", key)).toBe(200);
    expect(await status("/api/v1/me", {})).toBe(401);
    expect(await status("/api/v1/me", { [PAGE_HEADER]: "1" })).toBe(401);
    expect(await status("/api/v1/me", { ...key, host: `other.example:${port}` })).toBe(403);
    expect(await status("/api/v1/me", { ...key, "sec-fetch-site": "same-site" })).toBe(403);
    expect(await status("/files/unsigned/a.txt", {})).toBe(403);
    for (const path of ["/files/../api/v1/me", "/files/%2E%2e/api/v1/me", "/files/..%2fapi/v1/me"])
      expect(await status(path, {})).toBe(400);

    const page = await openPage(site.browser, [site.ui.link.origin]);
    await page.goto(site.url("tasks"));
    await page.getByText("Open the whole link that").waitFor();
    await page.goto(site.url("tasks") + hash);
    await page.getByRole("heading", { name: "Tasks" }).waitFor();
    expect([page.url(), await page.context().cookies()]).toEqual([site.url("tasks"), []]);
  });

  it("has a policy under which no text becomes markup, code or style", async () => {
    const response = await fetch(site.url("tasks"));
    const policy = response.headers.get("content-security-policy");
    expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|data:|blob:|https?:|\*/);
    const page = await site.browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(site.url("tasks"));
    await expect(page.evaluate(() => (document.body.innerHTML = "<b>"))).rejects.toThrow("TrustedHTML");
  });

  it("gives the browser its link in a private file, never on a command line, and removes that", async () => {
    const folder = await mkdtemp(join(tmpdir(), "airstrip-browser-"));
    onTestFinished(() => rm(folder, { recursive: true }));
    await writeFile(join(folder, "browser"), '#!/bin/sh\nprintf %s "$*" > "$0.arguments"\n', { mode: 0o755 });
    const ui = await startUi(["--namespace", site.ns.name], { BROWSER: join(folder, "browser") });
    onTestFinished(() => ui.stop());
    const file = await eventually(async () => (await readFile(join(folder, "browser.arguments"), "utf8")) || false);
    expect([(await stat(file)).mode & 0o777, (await stat(dirname(file))).mode & 0o777]).toEqual([0o600, 0o700]);

    const page = await openPage(site.browser, [ui.link.origin]);
    await page.goto(`file://${file}`, { waitUntil: "commit" });
    await page.getByRole("heading", { name: "Tasks" }).waitFor();
    expect(await page.getByLabel("Namespace").inputValue()).toBe(site.ns.name);

    const second = await airstrip(["ui", "--no-open", "--port", ui.link.port]);
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("choose another") });
    ui.stop();
    await eventually(() =>
      stat(file).then(
        () => false,
        () => true,
      ),
    );
  });
}
