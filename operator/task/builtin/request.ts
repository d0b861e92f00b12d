// What the rest and graphql kinds share.
import * as z from "zod";
import type { Exact } from "../../json/exact.ts";
import type { Problem } from "../../params/result.ts";
import { textOf } from "../../template/render.ts";
import type { KindPlan } from "../kinds/kind.ts";
import type { Planner } from "../planner.ts";
import type { Body } from "./body.ts";
import { fillMap, refusal, templateMap } from "./fields.ts";
import { type Header, headerProblem, layered, nameProblem } from "./headers.ts";
import { runProgram } from "./program.ts";
import { encodeValue, queryText, urlFrom } from "./url.ts";

export const requestFields = {
  urlParams: templateMap("Query parameters"),
  headers: templateMap("Headers, which override the resource's"),
  retryFailures: z
    .union([z.boolean(), z.string()])
    .optional()
    .describe("Also retry 500, 502, 503, 504 and network errors. 408 and 429 are always retried. May be a template."),
  responseHeaders: z
    .union([z.array(z.string()), z.boolean()])
    .optional()
    .describe("The response headers to put in the output, under headers: a list of names, or true for all."),
};
type RequestSpec = z.infer<z.ZodObject<typeof requestFields, z.core.$strict>> & {
  resource: string;
  followRedirects?: boolean;
};

export interface HttpJob {
  version: 1;
  kind: "rest" | "graphql";
  method: string;
  url: string;
  headers: Header[];
  body?: string;
  ca?: string;
  retryFailures: boolean;
  responseHeaders?: true | string[];
  followRedirects?: boolean;
}

export const REQUEST_FIELDS = ["urlParams", "headers", "retryFailures"] as const;

export function checkHeaders({ headers, responseHeaders }: RequestSpec): Problem[] {
  const asked = (Array.isArray(responseHeaders) ? responseHeaders : []).flatMap((name, index) => {
    const message = name === "*" ? "write responseHeaders: true for every header" : nameProblem(name);
    return message ? [{ path: ["responseHeaders", index], message }] : [];
  });
  const sent = Object.keys(typeof headers === "object" ? headers : {}).flatMap((name) => {
    const message = taskHeaderProblem([name, ""]);
    return message ? [{ path: ["headers", name], message }] : [];
  });
  return [...sent, ...asked];
}

export async function planRequest(
  spec: RequestSpec,
  planner: Planner,
  { method, target, body }: { method: string; target: string; body: Body | undefined },
): Promise<KindPlan> {
  const api = planner.params.resources.get(spec.resource)?.connection;
  if (api?.kind !== "rest" && api?.kind !== "graphql") throw new Error("the run's resource was not read");
  const defaults: Header[] = [
    ["User-Agent", "airstrip"],
    ["Accept", api.kind === "graphql" ? "application/graphql-response+json, application/json" : "*/*"],
    ["Accept-Encoding", "gzip, br"],
  ];
  const type: Header[] = body ? [["Content-Type", body.type]] : [];
  const own = await headersOf(spec, planner);
  const url = urlFrom(api.url, target, await queryOf(spec, planner));
  // A server's error may quote the URL, where a secret has another spelling.
  for (const secret of planner.secrets) planner.mask(encodeValue(secret));
  return runProgram(planner, "http", {
    version: 1,
    kind: api.kind,
    method,
    url,
    // A form is unreadable under any type but its own, which for one kind names the boundary.
    headers: body?.form ? layered(defaults, api.headers, own, type) : layered(defaults, type, api.headers, own),
    body: body?.text,
    ca: api.ca,
    retryFailures: await retriesFailures(spec, planner),
    responseHeaders: spec.responseHeaders || undefined,
    followRedirects: spec.followRedirects,
  } satisfies HttpJob);
}

/** One entry for each element of a list, and none for null. */
export function entriesOf(fields: ReadonlyMap<string, Exact>): [string, string][] {
  return [...fields].flatMap(([name, value]) =>
    [value].flat().flatMap((item): [string, string][] => (item === null ? [] : [[name, textOf(item)]])),
  );
}

async function headersOf(spec: RequestSpec, planner: Planner): Promise<Header[]> {
  const entries = entriesOf(await fillMap(planner, "headers", spec.headers));
  // A config variable that was read from a file ends in a line break.
  const headers = entries.map(([name, value]): Header => [name, value.trim()]);
  const problem = headers.map(taskHeaderProblem).find(Boolean);
  if (problem) throw refusal(planner, ["headers"], problem);
  return headers;
}

function taskHeaderProblem(header: Header): string | undefined {
  return header[0].toLowerCase() === "host"
    ? "only the resource can set the header Host, with its key header.Host"
    : headerProblem(header);
}

/** A list that is written out in the task repeats its name. One that a template gives is a single value. */
async function queryOf({ urlParams }: RequestSpec, planner: Planner): Promise<URLSearchParams> {
  const query = new URLSearchParams();
  for (const [name, value] of await fillMap(planner, "urlParams", urlParams)) {
    const repeated = typeof urlParams === "object" && Array.isArray(urlParams[name]);
    for (const item of repeated ? [value].flat() : [value]) if (item !== null) query.append(name, queryText(item));
  }
  return query;
}

async function retriesFailures({ retryFailures = false }: RequestSpec, planner: Planner): Promise<boolean> {
  if (typeof retryFailures === "boolean") return retryFailures;
  const { text } = await planner.text(["retryFailures"], retryFailures);
  if (!["true", "false", ""].includes(text)) throw refusal(planner, ["retryFailures"], "it must give true or false");
  return text === "true";
}
