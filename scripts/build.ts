// Bundles the programs into dist/, which is all that the image and the npm package run.
import { existsSync, readdirSync } from "node:fs";
import { chmod, copyFile, mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build, type BuildOptions, type Plugin } from "esbuild";
import { buildPrograms, PROGRAMS_FILE } from "../operator/pod/launcher/programs.ts";
import { buildPage } from "./build-page.ts";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

/** From Node 22 on, importing node:http loads all of `fetch` with it, which takes 40 ms. Requiring it does not. */
const requireHttp: Plugin = {
  name: "require-http",
  setup(build) {
    build.onResolve({ filter: /^(node:)?http$/ }, ({ kind }) =>
      kind === "import-statement" ? { path: "node:http", namespace: "required" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "required" }, () => ({ contents: 'module.exports = require("node:http")' }));
  },
};

const shared: BuildOptions = {
  absWorkingDir: root,
  outdir: dist,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  // esbuild runs a native program that lies beside its own files.
  external: ["esbuild"],
  // node-fetch loads this for Nodes that have no URL class. Loading it makes Node 21 and later warn of punycode.
  alias: { "whatwg-url": "node:url" },
  // Bundled CommonJS packages still call require for Node's own modules.
  banner: {
    js: 'import { createRequire as __require_for } from "node:module"; const require = __require_for(import.meta.url);',
  },
  plugins: [requireHttp],
  logLevel: "warning",
};

// It loads sooner. And V8 keeps a program's source in memory, at two bytes a character if even one comment is not ASCII.
const compact: BuildOptions = { minifyWhitespace: true, lineLimit: 200, legalComments: "external" };

/**
 * So that what a program imports only when it needs it, such as the AWS SDK or one database's driver, is not even parsed.
 * The chunks lie flat, so that every file finds its neighbours by import.meta.url.
 */
const split = (name: string): BuildOptions => ({ ...compact, splitting: true, chunkNames: `${name}-[hash]` });

const inPod = readdirSync(join(root, "operator/in-pod"))
  .map((name) => [name, { entry: `operator/in-pod/${name}/main.ts`, options: split(name) }] as const)
  .filter(([, { entry }]) => existsSync(join(root, entry)));

/** Each entry becomes dist/NAME.js. */
const programs: Record<string, { entry: string; options?: BuildOptions }> = {
  operator: { entry: "operator/main.ts", options: split("operator") },
  "template-worker": { entry: "operator/template/worker.ts", options: compact },
  ...Object.fromEntries(inPod),
  airstrip: { entry: "operator/cli/main.ts", options: split("airstrip") },
};

await rm(dist, { recursive: true, force: true });
await mkdir(dist);
await Promise.all(
  Object.entries(programs).map(([name, { entry, options }]) =>
    build({ ...shared, entryPoints: { [name]: entry }, ...options }),
  ),
);
await buildPage(join(dist, "ui"));
await copyFile(join(root, "operator/cli/airplane/discover.py"), join(dist, "discover.py"));
await writeFile(join(dist, PROGRAMS_FILE), JSON.stringify(await buildPrograms()));
await writeFile(join(dist, "package.json"), '{ "type": "module" }\n');
await chmod(join(dist, "airstrip.js"), 0o755);
