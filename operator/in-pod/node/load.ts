import { copyFileSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Esbuild from "esbuild";

type TaskFunction = (params: unknown) => unknown;

/** What `airplane.task(config, fn)` returns. Calling it would start another run, so we call its `baseFunc`. */
interface Export extends TaskFunction {
  __airplane?: { config?: { slug?: string }; baseFunc?: TaskFunction };
}

const COMMON_JS_NAMES =
  'import { createRequire as __requireFrom } from "node:module";' +
  "var require = __requireFrom(import.meta.url);" +
  "var __meta = import.meta, __ownMeta = __meta;";

/** The named export or, with no name, the `airplane.task` with this task's slug, the default export, or the only task. */
export async function loadFunction(entrypoint: string, name: string): Promise<TaskFunction> {
  const path = resolve(entrypoint);
  const runnable = /\.([cm]?ts|[jt]sx)$/.test(path) ? await compile(path) : path;
  completeSdkOnLoad(path);
  const module = (await import(pathToFileURL(runnable).href)) as Record<string, unknown>;
  // A CommonJS module's exports are under `default`.
  const members = Object.entries({ ...module, ...(module.default instanceof Object ? module.default : {}) });
  const functions = new Map(members.filter((entry): entry is [string, Export] => typeof entry[1] === "function"));
  const tasks = [...new Set(functions.values())].filter((one) => one.__airplane?.baseFunc);
  const chosen = name
    ? functions.get(name)
    : (tasks.find((one) => one.__airplane?.config?.slug === process.env.AIRPLANE_TASK_SLUG) ??
      functions.get("default") ??
      (tasks.length === 1 ? tasks[0] : undefined));
  if (chosen) return chosen.__airplane?.baseFunc ?? chosen;
  const found = functions.size > 0 ? `set entrypointFunc to one of ${[...functions.keys()].join(", ")}` : "export one";
  throw new Error(`${entrypoint} exports no ${name ? `function named ${name}` : "default function"}; ${found}`);
}

/**
 * The SDK is CommonJS, so `import airplane from "airplane"` gives its exports and not, as it would through a bundler,
 * their `default`, which alone has sql, rest, file and sleep. This adds those, if and when the task loads the SDK.
 */
function completeSdkOnLoad(from: string): void {
  const loaders = createRequire(from).extensions;
  const load = loaders[".js"];
  loaders[".js"] = (module, file) => {
    load(module, file);
    if (!/[\\/]airplane[\\/]index\.js$/.test(file)) return;
    const sdk = module.exports as Record<string, unknown>;
    for (const [name, member] of Object.entries(sdk.default ?? {})) sdk[name] ??= member;
  };
}

/** By esbuild, which the default image has. Without it, Node strips types from 22.18 on, and before that runs plain code. */
async function compile(path: string): Promise<string> {
  const esbuild = findEsbuild(path);
  if (!esbuild) {
    if (!path.endsWith(".ts") || ("typescript" in process.features && process.features.typescript)) return path;
    const copy = `${path}.${/^\s*(import|export)[\s{*]/m.test(readFileSync(path, "utf8")) ? "mjs" : "cjs"}`;
    copyFileSync(path, copy);
    process.on("exit", (code) => {
      if (code)
        console.error("airstrip: if this code is TypeScript, the image needs Node 22.18 or the esbuild package");
    });
    return copy;
  }
  const outfile = `${path}.mjs`;
  await esbuild.build({
    entryPoints: [path],
    outfile,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: `node${process.versions.node}`,
    banner: { js: COMMON_JS_NAMES },
    define: { "import.meta": "__meta", __filename: "__meta.filename", __dirname: "__meta.dirname" },
    plugins: [keepOwnPlaces(path)],
    sourcemap: "inline",
    logLevel: "silent",
  });
  await esbuild.stop();
  process.setSourceMapsEnabled(true);
  return outfile;
}

/** In one bundle, every file would take the entrypoint's place for its own. */
function keepOwnPlaces(entrypoint: string): Esbuild.Plugin {
  const onLoad = ({ path }: Esbuild.OnLoadArgs): Esbuild.OnLoadResult | undefined => {
    const text = path === entrypoint ? "" : readFileSync(path, "utf8");
    if (!/import\.meta|__(dir|file)name/.test(text)) return undefined;
    const place = JSON.stringify({ url: pathToFileURL(path).href, filename: path, dirname: dirname(path) });
    const resolver = "resolve: (name) => __ownMeta.resolve(name[0] == '.' ? new URL(name, __meta.url).href : name)";
    // On the first line, so that no line's number changes.
    const contents = `var __meta = { ...${place}, ${resolver} };${text.replace(/^\ufeff?(#!.*)?/, "")}`;
    return { contents, loader: extname(path).replace(/^\.[cm]?/, "") as Esbuild.Loader };
  };
  return { name: "own-places", setup: (build) => build.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, onLoad) };
}

function findEsbuild(from: string): typeof Esbuild | undefined {
  try {
    return createRequire(from)("esbuild") as typeof Esbuild;
  } catch {
    return undefined;
  }
}
