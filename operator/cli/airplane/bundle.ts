import { createRequire } from "node:module";
import { dirname, extname, join, relative, resolve } from "node:path";
import { build, type BuildFailure, type Loader, type Plugin } from "esbuild";
import { FileError } from "../files/findings.ts";
import { readText } from "../files/text.ts";

export interface Bundle {
  code: string;
  /** The project's own files that went into it. */
  sources: string[];
}

const LOADERS: Record<string, Loader> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "tsx",
  ".jsx": "jsx",
  ".json": "json",
};

const bundles = new Map<string, Promise<Bundle>>();

/** One ES module with everything that `entry` imports. Airplane's SDK stays outside unless `withSdk`. */
export function bundle(entry: string, root: string, withSdk: boolean): Promise<Bundle> {
  // One file may define many tasks.
  const key = JSON.stringify([resolve(entry), root, withSdk]);
  const made = bundles.get(key) ?? make(resolve(entry), root, withSdk);
  bundles.set(key, made);
  return made;
}

async function make(entry: string, root: string, withSdk: boolean): Promise<Bundle> {
  const attempt = async (minify: boolean): Promise<Bundle & { packages: boolean }> => {
    const { outputFiles, metafile } = await build({
      entryPoints: [entry],
      absWorkingDir: root,
      bundle: true,
      write: false,
      metafile: true,
      platform: "node",
      target: "node20",
      format: "esm",
      charset: "utf8",
      logLevel: "silent",
      minify,
      keepNames: minify,
      define: { __dirname: "import.meta.dirname", __filename: "import.meta.filename" },
      banner: {
        js: 'import { createRequire as __requireFor } from "node:module"; const require = __requireFor(import.meta.url);',
      },
      plugins: [sdk(root, withSdk), withoutViews, anyEncoding],
    });
    const inputs = Object.keys(metafile.inputs).filter((input) => !/^(sdk|view):/.test(input));
    const sources = inputs.filter((input) => !input.includes("node_modules/")).map((input) => join(root, input));
    return { code: outputFiles[0]?.text ?? "", sources, packages: sources.length < inputs.length };
  };
  try {
    // The author's own code stays readable. With packages in it, size matters more.
    const readable = await attempt(false);
    return readable.packages ? await attempt(true) : readable;
  } catch (error) {
    throw isBuildFailure(error) ? explain(error, entry, root) : error;
  }
}

/**
 * The SDK is CommonJS with a default export, which `import airplane from "airplane"` would find one level down in an
 * ES module. This stand-in has both levels in one.
 */
function sdk(root: string, withSdk: boolean): Plugin {
  return {
    name: "airplane",
    setup(plugin) {
      plugin.onResolve({ filter: /^airplane($|\/)/ }, ({ path, namespace }) => {
        if (namespace !== "sdk") return { path, namespace: "sdk" };
        if (!withSdk) return { path, external: true };
        // The project's own copy, or else the one that came with this program.
        return { path: createRequire(import.meta.url).resolve(path, { paths: [root, import.meta.dirname] }) };
      });
      plugin.onLoad({ filter: /^/, namespace: "sdk" }, ({ path }) => ({
        contents: `const sdk = require(${JSON.stringify(path)}); module.exports = { ...sdk.default, ...sdk };`,
      }));
    },
  };
}

/** A task may share its file with a view, whose components and styles only a browser could load. */
const withoutViews: Plugin = {
  name: "views",
  setup(plugin) {
    const filter = /^@airplane\/views($|\/)|\.(s?css|svg|png|jpe?g|gif|webp|woff2?)$/;
    plugin.onResolve({ filter }, ({ path, importer }) =>
      path.startsWith("@airplane/") || /\.[jt]sx$/.test(importer) ? { path, namespace: "view" } : undefined,
    );
    plugin.onLoad({ filter: /^/, namespace: "view" }, () => ({
      contents: "module.exports = Object.create(new Proxy({}, { get: () => () => null }));",
    }));
  },
};

const anyEncoding: Plugin = {
  name: "encoding",
  setup(plugin) {
    plugin.onLoad({ filter: /\.([cm]?[jt]sx?|json)$/, namespace: "file" }, async ({ path }) => {
      if (path.includes("node_modules")) return undefined;
      return {
        contents: await readText(relative(".", path)),
        loader: LOADERS[extname(path)] ?? "js",
        resolveDir: dirname(path),
      };
    });
  },
};

function isBuildFailure(error: unknown): error is BuildFailure {
  return error instanceof Error && "errors" in error;
}

function explain({ errors: [first] }: BuildFailure, entry: string, root: string): FileError {
  if (first?.detail instanceof FileError) return first.detail;
  const { location, text = "it cannot be bundled" } = first ?? {};
  const where = location
    ? `${relative(".", resolve(root, location.file))}:${location.line}:${location.column + 1}`
    : relative(".", entry);
  if (/^Could not resolve "[^.]/.test(text))
    return new FileError(where, `${text}; run npm install in ${relative(".", root) || "."}`);
  if (text.includes('".node"'))
    return new FileError(where, "a native module cannot be bundled; build an image and use the docker kind");
  return new FileError(where, text);
}
