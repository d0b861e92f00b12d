// An ESLint rule for the imports between our own files. Imports of types count, and so do dynamic ones.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import ts from "typescript";

/** A folder of operator/ may import the folders before it, never those after it. */
const LAYERS =
  "fair json api params template output task runbook kube pod store runs controller in-pod server client ui cli main.ts".split(
    " ",
  );
const source = join(import.meta.dirname, "../operator");
/** An editor keeps the rule loaded while files change. */
const FRESH_MS = 30_000;
const known = new Map();

function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => /^\..*\.tsx?$/.test(fileName))
    .map(({ fileName, pos }) => ({ target: resolve(dirname(file), fileName), pos }));
}

function importsOf(file) {
  if (!(known.get(file)?.until > Date.now())) {
    const imports = existsSync(file) ? importsIn(file, readFileSync(file, "utf8")) : [];
    known.set(file, { imports, until: Date.now() + FRESH_MS });
  }
  return known.get(file).imports;
}

/** The files through which `from` imports `to`, if it does. */
function wayBetween(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of importsOf(from)) {
    const way = wayBetween(target, to, seen);
    if (way) return [from, ...way];
  }
}

function problemOf(file, target, seen) {
  const [from, to] = [file, target].map((path) => relative(source, path).split(sep)[0]);
  const stranger = [from, to].find((layer) => !LAYERS.includes(layer));
  if (stranger) return `${stranger} is not among the layers in scripts/lint-imports.js.`;
  if (LAYERS.indexOf(to) > LAYERS.indexOf(from))
    return `${from} comes before ${to} among the layers, so it cannot import it.`;
  if (to === "controller" && from !== to && from !== "main.ts")
    return "Only main.ts imports controller/. What others need too belongs in runs/.";
  const way = wayBetween(target, file, seen);
  return way && `This closes a circle: ${[file, ...way].map((path) => relative(source, path)).join(" > ")}.`;
}

export default {
  create: ({ filename, sourceCode, report }) => ({
    Program() {
      const seen = new Set();
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const message = problemOf(filename, target, seen);
        if (message) report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};
