// The program of rest and graphql tasks. What the server said is the output, whether or not the run then fails.
import { STATUS_CODES } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { type Exact, fromNative } from "../../json/exact.ts";
import type { HttpJob } from "../../task/builtin/request.ts";
import { Failure, reasonOf, requireVersion } from "../failure.ts";
import { fitsCommand, flushOutput, setOutput } from "../print.ts";
import { asFile } from "../upload/file.ts";
import { pickHeaders } from "./headers.ts";
import { proxyFor } from "./proxy.ts";
import { type Content, readContent } from "./response.ts";
import { isRetried, MAX_ATTEMPTS, MAX_WAIT_SECONDS, waitSeconds } from "./retry.ts";
import { send } from "./send.ts";

type Outcome = { summary: string } & (
  | { status: number; content: Content; headers: NodeJS.Dict<string[]> }
  | { status?: never; content?: never; headers?: never }
);

export default async function main(job: HttpJob): Promise<void> {
  requireVersion(job, 1);
  const { status, content, headers, summary } = await withRetries(job);
  if (status === undefined) throw new Failure(summary);
  const result = job.kind === "graphql" ? graphqlResult(content.value) : undefined;
  const picked = job.responseHeaders && pickHeaders(headers, job.responseHeaders);
  if (picked) result?.set("headers", picked);
  setOutput("", result ?? fromNative({ status_code: status, headers: picked, ...responseOf(content) }));
  flushOutput();

  const errors = result && graphqlFailure(result);
  if (errors) throw new Failure(errors);
  if (status >= 400) throw new Failure(summary);
  if (job.kind === "graphql" && !result)
    throw new Failure(`${summary}, but not with data or errors; check that the resource's url is a GraphQL endpoint`);
}

async function withRetries(job: HttpJob): Promise<Outcome> {
  for (let attempt = 1; ; attempt++) {
    const outcome = await exchange(job);
    const { status, summary, headers } = outcome;
    console.log(summary);
    if (!isRetried(status, job.retryFailures)) return outcome;
    if (attempt === MAX_ATTEMPTS) return { ...outcome, summary: `${summary}, on the last of ${attempt} attempts` };
    const seconds = waitSeconds(attempt, headers?.["retry-after"]?.[0]);
    if (seconds > MAX_WAIT_SECONDS)
      return { ...outcome, summary: `${summary}, and asks for a wait of ${seconds} s; run the task again then` };
    console.log(`Trying again in ${seconds} s`);
    await sleep(seconds * 1000);
  }
}

async function exchange(job: HttpJob): Promise<Outcome> {
  // The rest of the URL may be a credential, as a webhook's is.
  const target = new URL(job.url);
  const proxy = proxyFor(target, process.env);
  const request = `${job.method} to ${target.host}${proxy ? ` through the proxy ${proxy.host}` : ""}`;
  try {
    const response = await send(job);
    const { statusCode: status = 0, headersDistinct: headers } = response;
    const summary = `${request} was answered with ${status} ${STATUS_CODES[status] ?? ""}`.trim();
    return { status, summary, content: await readContent(response), headers };
  } catch (error) {
    if (error instanceof Failure) throw error;
    return { summary: `${request} failed: ${reasonOf(error)}` };
  }
}

/** A file has the server's type, and bytes as they came rather than in base64. */
function responseOf({ value, binary, type }: Content): { response: Exact; encoding?: "base64" } {
  if (typeof value !== "string" || fitsCommand('["response"]', value))
    return { response: value, encoding: binary ? "base64" : undefined };
  return { response: asFile("response", Buffer.from(value, binary ? "base64" : "utf8"), type) };
}

function graphqlResult(value: Exact): Map<string, Exact> | undefined {
  return value instanceof Map && (value.has("data") || value.has("errors")) ? value : undefined;
}

/** Errors beside some data are a partial result, which the caller may want. With no data, the operation failed. */
function graphqlFailure(result: Map<string, Exact>): string | undefined {
  const [data, errors] = [result.get("data"), result.get("errors")];
  if (!Array.isArray(errors) || errors.length === 0) return undefined;
  if (data instanceof Map && [...data.values()].some((value) => value !== null)) return undefined;
  const messages = errors.map((error) => (error instanceof Map ? error.get("message") : error));
  return messages.filter((message) => typeof message === "string").join("; ") || "the operation failed";
}
