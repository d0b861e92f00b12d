import { join } from "node:path";
import { Readable } from "node:stream";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { ServerClient } from "../../../operator/client/client.ts";
import { DESKTOP, launchBrowser, PATIENCE_MS, startUi, visit } from "../../harness/browser.ts";
import { adminClient, BUSYBOX, checkout, useNamespace } from "../../harness/index.ts";

/** A task's script in busybox. Its variables are templates. */
export const script = (text, envVars) => ({ docker: { image: BUSYBOX, command: ["sh", "-c", text], envVars } });

/** A script that prints these lines as they are. */
export const printing = (...lines) =>
  script('echo "$LINES" | base64 -d', { LINES: Buffer.from(`${lines.join("\n")}\n`).toString("base64") });

export const soon = (read) => expect.poll(read, { timeout: PATIENCE_MS, interval: 100 });

export const screenshot = (page, name) =>
  page.screenshot({ path: join(checkout, ".cache/screenshots", `${name}.png`), fullPage: true });

/** Makes this test fail if the page throws, breaks its policy or calls another host. */
function watch({ page, faults }, leave) {
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") await screenshot(page, `failed-${task.name.replaceAll(/\W+/g, "-")}`);
    await leave(page);
    expect(faults.splice(0)).toEqual([]);
  });
  return page;
}

/** A page with a new profile, for this test alone. */
export async function openPage(browser, origins, options) {
  return watch(await visit(browser, origins, options), (page) => page.context().close());
}

async function reset(page) {
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.goto("about:blank");
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize(DESKTOP);
}

export function useSite() {
  const ns = useNamespace("web");
  let tab;
  const site = {
    ns,
    /** An address in the namespace, with no key. */
    url: (path) => new URL(path, `${site.ui.link.origin}/ns/${ns.name}/`).href,
    /** With no options it is the same tab each time, which spares the browser a cold start. */
    async open(path, options) {
      const origins = [site.ui.link.origin];
      const page = options
        ? await openPage(site.browser, origins, options)
        : watch((tab ??= await visit(site.browser, origins)), reset);
      await page.goto(site.url(path) + site.ui.link.hash);
      return page;
    },
    upload: (name, bytes) => site.server.upload(ns.name, name, bytes.length, Readable.from([bytes])),
  };
  beforeAll(async () => {
    site.server = new ServerClient(adminClient());
    [site.browser, site.ui] = await Promise.all([launchBrowser(), startUi()]);
  });
  afterAll(async () => {
    site.ui?.stop();
    await site.browser?.close();
  });
  return site;
}

export const card = (page, name) => page.getByRole("region", { name, exact: true });
export const button = (scope, name) => scope.getByRole("button", { name, exact: true });
export const phase = (page, name) => page.getByRole("status", { name: "Status" }).getByText(name);
export const runName = (page) => new URL(page.url()).pathname.split("/").at(-1);

export async function choose(page, field, option) {
  await page.getByRole("combobox", { name: field, exact: true }).click();
  await page.getByRole("option", { name: option, exact: true }).click();
}
