// Builds the web page with Vite, unless nothing that the last build read has changed.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { cp, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import type { Plugin } from "vite";
import * as z from "zod";
import { KINDS } from "../operator/task/kind-of.ts";

const root = join(import.meta.dirname, "..");
const source = join(root, "operator/ui");
const built = join(root, ".cache/page");
const record = join(root, ".cache/page.json");
const recordSchema = z.object({ inputs: z.array(z.string()), hash: z.string() });

const ICONS_MODULE = "virtual:kind-icons";
const iconsText = `import * as icons from "lucide-react";
export default new Map([${[...KINDS].map(([name, { icon }]) => `["${name}", icons.${icon}]`).join()}]);`;
const kindIcons: Plugin = {
  name: "kind-icons",
  resolveId: (id) => (id === ICONS_MODULE ? `\0${id}` : undefined),
  load: (id) => (id === `\0${ICONS_MODULE}` ? iconsText : undefined),
};

export async function buildPage(destination: string): Promise<void> {
  if (!(await isCurrent())) {
    await rm(record, { force: true });
    const inputs = await bundle();
    await compress(join(built, "assets"));
    await writeFile(record, JSON.stringify({ inputs, hash: await hashOf(inputs) }));
  }
  await cp(built, destination, { recursive: true });
}

async function isCurrent(): Promise<boolean> {
  try {
    const { inputs, hash } = recordSchema.parse(JSON.parse(await readFile(record, "utf8")));
    return existsSync(built) && hash === (await hashOf(inputs));
  } catch {
    return false;
  }
}

async function hashOf(inputs: string[]): Promise<string> {
  const contents = await Promise.all(inputs.map((file) => readFile(join(root, file))));
  const start = createHash("sha256").update(iconsText);
  return contents.reduce((hash, content) => hash.update(content).update("\0"), start).digest("hex");
}

/** Resolves to the files that the result depends on. */
async function bundle(): Promise<string[]> {
  const styles = (await readdir(join(source, "styles"))).map((name) => join(source, "styles", name));
  const inputs = new Set([
    import.meta.filename,
    join(root, "package-lock.json"),
    join(source, "tsconfig.json"),
    ...styles,
  ]);
  const noteInputs = (): Plugin => ({
    name: "note-inputs",
    buildEnd() {
      const files = Array.from(this.getModuleIds(), (id) => id.replace(/\?.*/, ""));
      for (const file of files) if (file.startsWith(join(root, "operator"))) inputs.add(file);
    },
  });
  // Under a test runner this is "test", which would bring in React's development build.
  process.env.NODE_ENV = "production";
  const { build } = await import("vite");
  await mkdir(built, { recursive: true });
  await build({
    configFile: false,
    root: source,
    logLevel: "warn",
    plugins: [noteInputs(), kindIcons],
    // QuickJS imports "module" only under Node.
    worker: { format: "es", plugins: () => [noteInputs()], rolldownOptions: { external: ["module"] } },
    build: {
      outDir: built,
      emptyOutDir: true,
      // The first versions with light-dark() and AbortSignal.any.
      target: ["chrome123", "firefox124", "safari17.5"],
      // The page's policy allows no data: URL.
      assetsInlineLimit: 0,
      license: { fileName: "licenses.md" },
      reportCompressedSize: false,
      chunkSizeWarningLimit: 1000,
      rolldownOptions: {
        checks: { pluginTimings: false, moduleLevelDirective: false },
        output: { strictExecutionOrder: true },
      },
    },
  });
  return Array.from(inputs, (file) => relative(root, file)).sort();
}

/** Here, so that the operator spends neither time nor memory on it. */
async function compress(folder: string): Promise<void> {
  const names = (await readdir(folder)).filter((name) => /\.(js|css)$/.test(name));
  for (const name of names) await writeFile(join(folder, `${name}.gz`), gzipSync(await readFile(join(folder, name))));
}
