import { spawn } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";
import { ensurePackages } from "./packages.ts";
import { checkout, kubeconfig } from "./paths.ts";
import { findProgram } from "./process.ts";

/** For one step in a page, on a loaded machine. */
export const PATIENCE_MS = 90_000;
export const DESKTOP = { width: 1280, height: 800 };
const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"].map((name) => `--disable-${name}`);
/** Chromium with no window or toolbar to draw, which takes a third less CPU time. */
const HEADLESS_SHELL = "chromium-headless-shell";

/** Headless Chromium: the one that CHROMIUM names or that is on the PATH, or else Debian's, installed now. */
export async function launchBrowser(flags: string[] = []): Promise<Browser> {
  const find = (): string | undefined => process.env.CHROMIUM ?? findProgram(HEADLESS_SHELL) ?? findProgram("chromium");
  if (!find()) await ensurePackages(HEADLESS_SHELL, "fonts-dejavu-core");
  return chromium.launch({ executablePath: find(), args: [...QUIET, ...flags] });
}

export interface Visit {
  page: Page;
  /** Uncaught errors, breaches of the content security policy, dialogs, and requests to other hosts. */
  faults: string[];
}

/** A page with a profile of its own, which may load from `origins` alone. The caller closes its context. */
export async function visit(browser: Browser, origins: string[], options: BrowserContextOptions = {}): Promise<Visit> {
  const context = await browser.newContext({
    viewport: DESKTOP,
    locale: "en-GB",
    reducedMotion: "reduce",
    ...options,
  });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const faults: string[] = [];
  await page.exposeFunction("reportBreach", (text: string) => faults.push(`policy: ${text}`));
  await page.addInitScript(
    `addEventListener("securitypolicyviolation", (event) => reportBreach([
      event.violatedDirective, event.blockedURI, event.sourceFile, event.composedPath()[0].outerHTML?.slice(0, 300),
    ].join(" ")))`,
  );
  page.on("pageerror", (error) => faults.push(`error: ${error.stack}`));
  page.on("dialog", (dialog) => {
    faults.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  context.on("request", (request) => {
    const { origin, protocol } = new URL(request.url());
    if (protocol.startsWith("http") && !origins.includes(origin)) faults.push(`request: ${request.url()}`);
  });
  return { page, faults };
}

export interface LocalUi {
  /** With its key. */
  link: URL;
  stop(): void;
}

/** Runs `airstrip ui` until it is stopped. */
export async function startUi(args: string[] = ["--no-open"], env: NodeJS.ProcessEnv = {}): Promise<LocalUi> {
  const child = spawn(process.execPath, [join(checkout, "dist/airstrip.js"), "ui", ...args], {
    env: { ...process.env, KUBECONFIG: kubeconfig, ...env },
  });
  let said = "";
  child.stderr.on("data", (data: Buffer) => (said += data.toString()));
  const line = await new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).once("line", resolve);
    child.once("close", () => reject(new Error(`airstrip ui ended: ${said}`)));
  });
  return { link: new URL(line), stop: () => void child.kill() };
}

/** The DOM's own types would hide Node's from the rest of the project. */
interface Row {
  ariaHidden: string | null;
  cells: Iterable<{ innerText: string }>;
}

/** A table's header and rows, as text. */
export function cellsOf(table: Locator): Promise<string[][]> {
  return table.evaluate(({ rows }: { rows: Iterable<Row> }) =>
    [...rows].filter((row) => !row.ariaHidden).map((row) => [...row.cells].map((cell) => cell.innerText.trim())),
  );
}

/** Clicks, and reads the file that the browser then saves. */
export async function downloaded(button: Locator): Promise<{ name: string; bytes: Buffer }> {
  const [download] = await Promise.all([button.page().waitForEvent("download"), button.click()]);
  return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
}

/** What axe has against the page as it stands, at any level of severity. */
export async function accessibilityViolations(page: Page, rules?: string[]): Promise<string[]> {
  await page.evaluate(`window.axe || (() => { ${axe.source} })()`);
  const options = JSON.stringify({ resultTypes: ["violations"], preload: false, runOnly: rules });
  const { violations } = await page.evaluate<axe.AxeResults>(`axe.run(${options})`);
  return violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`),
  );
}
