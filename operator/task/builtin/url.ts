// A request's URL. Whatever the values are, it stays at the resource's host and under its path.
import type { Exact } from "../../json/exact.ts";
import { accept, refuse, type Result } from "../../params/result.ts";
import { type Part, quoteExpression, textOf } from "../../template/render.ts";

/** Some servers decode a path, twice even, before they resolve it, or take a backslash for a slash, or stop at a ;. */
const DOT_SEGMENT = /(^|[/\\]|%(25)*(2f|5c))(\.|%(25)*2e){1,2}($|[/\\;]|%(25)*(2f|5c|3b))/i;

/** A value is one piece of a segment or of the query, unless it is the whole template: then it is a path. */
export function pathFrom(parts: readonly Part[]): Result<string> {
  const pieces = parts.map(({ value, expr }) =>
    expr === undefined || parts.length === 1 ? encodePath(textOf(value)) : encodeValue(textOf(value)),
  );
  const target = pieces.join("");
  if (!DOT_SEGMENT.test(target.split("?", 1)[0] ?? "")) return accept(target);
  const culprit = parts.find(({ expr }, index) => expr !== undefined && /\.|%2e/i.test(pieces[index] ?? ""))?.expr;
  const subject = culprit === undefined ? "it has" : `${quoteExpression(culprit)} gives it`;
  return refuse(`${subject} a . or .. segment, which could lead outside the resource's path`);
}

export function urlFrom(base: string, target: string, params: URLSearchParams): string {
  const { origin, pathname, search } = new URL(base);
  const [path = "", ...query] = target.split("?");
  const joined = path === "" ? pathname : `${pathname.replace(/\/$/, "")}/${path.replace(/^\/+/, "")}`;
  const queries = [search.slice(1), query.join("?"), params.toString()].filter(Boolean);
  return origin + joined + (queries.length > 0 ? `?${queries.join("&")}` : "");
}

/** Airplane wrote a list in a query as Go prints one: `[foo bar]`. */
export function queryText(value: Exact): string {
  return Array.isArray(value) ? `[${value.map(queryText).join(" ")}]` : textOf(value);
}

export function encodeValue(text: string): string {
  // The round trip replaces half a surrogate pair, which encodeURIComponent throws on.
  return encodeURIComponent(Buffer.from(text).toString());
}

/** Keeps separators and escapes, and encodes what a URL cannot hold. */
function encodePath(text: string): string {
  return text.replace(/[^\w.~!$&'()*+,;=:@/?%[\]-]+|%(?![\da-f]{2})/gi, encodeValue);
}
