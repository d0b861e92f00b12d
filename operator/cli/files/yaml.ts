import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments, visit } from "yaml";
import { FileError, type Located, type Path } from "./findings.ts";
import { withQuotesIndented } from "./quotes.ts";

export interface YamlDocument extends Located {
  /** The scalar at `path` as its author typed it, if it has no quotes. */
  typed(path: Path): string | undefined;
  /** The same document as kubectl reads it, which is by YAML 1.1. */
  asKubectl(): Located;
}

/** The documents of a YAML or JSON text, without the empty ones. */
export function parseYaml(file: string, written: string): YamlDocument[] {
  const text = withQuotesIndented(written);
  const lineCounter = new LineCounter();
  const at = (offset: number): string => {
    const { line, col } = lineCounter.linePos(offset);
    return `${file}:${line}:${col}`;
  };
  const documents = parseAllDocuments(text, { lineCounter, merge: true, prettyErrors: false, logLevel: "error" });
  return documents.flatMap((document) => {
    const [error] = document.errors;
    if (error)
      throw new FileError(at(error.pos[0]), `invalid YAML: ${pastedCause(text, error.pos[0]) ?? error.message}`);
    refuseBareTemplates(document, text, at);
    const where = (path: Path): string => at(follow(document, path).offset);
    const valueOf = (read: Document): unknown => {
      try {
        return read.toJS();
      } catch (cause) {
        throw new FileError(where([]), `invalid YAML: ${cause instanceof Error ? cause.message : String(cause)}`);
      }
    };
    const value = valueOf(document);
    if (value === null) return [];
    const typed = (path: Path): string | undefined => {
      const { node } = follow(document, path);
      return isScalar(node) && node.type === "PLAIN" ? node.source : undefined;
    };
    return [{ value, where, typed, asKubectl: () => ({ value: valueOf(withKubectlScalars(document)), where }) }];
  });
}

/** `key: {{params.name}}` is valid YAML, but for a map whose key is a map. */
function refuseBareTemplates(document: Document, text: string, at: (offset: number) => string): void {
  visit(document, {
    Map(_, { range }) {
      if (!range || !text.startsWith("{{", range[0])) return;
      throw new FileError(at(range[0]), "YAML reads a value that begins with {{ as a map; put it in quotes");
    },
  });
}

/** The node at `path`, and the offset of the last key or item on the way that exists. */
function follow(document: Document, path: Path): { node: unknown; offset: number } {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const child = childOf(document, node, step);
    if (!child) return { node: undefined, offset };
    node = isAlias(child.value) ? child.value.resolve(document) : child.value;
    if (isNode(child.key)) offset = child.key.range?.[0] ?? offset;
  }
  return { node, offset };
}

function childOf(
  document: Document,
  parent: unknown,
  step: string | number,
): { key: unknown; value: unknown } | undefined {
  const node = isAlias(parent) ? parent.resolve(document) : parent;
  if (isSeq(node)) return typeof step === "number" ? { key: node.items[step], value: node.items[step] } : undefined;
  if (!isMap(node)) return undefined;
  const named = (name: string): (typeof node.items)[number] | undefined =>
    node.items.find(
      ({ key }) => isScalar(key) && (key.source === name || String(kubectlScalar(key.source ?? "")) === name),
    );
  const merged = named("<<")?.value;
  const sources = merged === undefined ? [] : isSeq(merged) ? merged.items : [merged];
  return named(String(step)) ?? sources.map((source) => childOf(document, source, step)).find(Boolean);
}

function withKubectlScalars(document: Document): Document {
  const copy = document.clone();
  visit(copy, {
    Scalar(_, node) {
      if (node.type !== "PLAIN" || node.tag || node.value === null || node.source === undefined) return;
      if (node.source !== "<<") node.value = kubectlScalar(node.source);
    },
  });
  return copy;
}

/** kubectl's YAML is 1.1 without its dates and base-60 numbers. */
function kubectlScalar(source: string): string | number | boolean {
  if (/^([yY]|[yY]es|YES|[tT]rue|TRUE|[oO]n|ON)$/.test(source)) return true;
  if (/^([nN]|[nN]o|NO|[fF]alse|FALSE|[oO]ff|OFF)$/.test(source)) return false;
  if (source.startsWith("_")) return source;
  const sign = source.startsWith("-") ? -1 : 1;
  const digits = source.replace(/^[-+]|_/g, "");
  if (/^0[0-7]+$/.test(digits)) return sign * parseInt(digits, 8);
  return /^(0x[\da-f]+|0o[0-7]+|0b[01]+|(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?)$/i.test(digits)
    ? sign * Number(digits)
    : source;
}

/** Text copied from a page or a chat brings characters that the parser's own message does not point to. */
function pastedCause(text: string, offset: number): string | undefined {
  const [line = ""] = text.slice(text.lastIndexOf("\n", offset) + 1).split("\n", 1);
  if (line.startsWith("```")) return "this line is a Markdown fence; remove it, and the one at the end";
  if (/^[ -]*(?:[^\s:]+:)?\u00a0/.test(line)) return "this line has a no-break space (U+00A0); type a plain space";
  return undefined;
}
