// A real HTTP server for rest and graphql tasks to call.
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { buffer } from "node:stream/consumers";
import { buildSchema, graphql } from "graphql";
import * as z from "zod";
import type { Manifest } from "./api.ts";
import type { Certificate } from "./certificate.ts";
import { portOf } from "./cluster/relay.ts";
import { listenInCluster } from "./network.ts";

export interface Received {
  method: string;
  url: string;
  /** Each header's values, by its name in lower case. */
  headers: NodeJS.Dict<string[]>;
  body: string;
  at: number;
}

export type Answer = (response: http.ServerResponse, request: Received, index: number) => unknown;

export interface MockApi {
  url: string;
  requests: Received[];
  close(): void;
}

export function answerJson(text: string, status = 200, headers: http.OutgoingHttpHeaders = {}): Answer {
  return (response) => response.writeHead(status, { "Content-Type": "application/json", ...headers }).end(text);
}

/** Answers with the reference implementation of GraphQL. */
export function answerGraphql(schema: string, rootValue: object): Answer {
  const posted = z.object({ query: z.string(), variables: z.record(z.string(), z.unknown()) });
  return async (response, request, index) => {
    const { query: source, variables: variableValues } = posted.parse(JSON.parse(request.body));
    const result = await graphql({ schema: buildSchema(schema), source, variableValues, rootValue });
    answerJson(JSON.stringify(result))(response, request, index);
  };
}

export async function startApi(
  answer: Answer,
  options: { inCluster?: boolean; tls?: Certificate } = {},
): Promise<MockApi> {
  const requests: Received[] = [];
  const server = options.tls ? https.createServer(options.tls) : http.createServer();
  server.on("request", (request: http.IncomingMessage, response: http.ServerResponse) => {
    void buffer(request).then((body) => {
      const { method = "", url = "", headersDistinct: headers } = request;
      const received = { method, url, headers, body: body.toString(), at: performance.now() };
      return answer(response, received, requests.push(received) - 1);
    });
  });
  if (!options.inCluster) await once(server.listen(0, "127.0.0.1"), "listening");
  const host = options.inCluster ? (await listenInCluster(server)).host : options.tls ? "localhost" : "127.0.0.1";
  return {
    url: `${options.tls ? "https" : "http"}://${host}:${portOf(server)}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}

/** The manifest of a resource. */
export function resourceSecret(name: string, kind: string, keys: Record<string, string | undefined>): Manifest {
  const given = Object.entries(keys).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const data = Object.fromEntries(given.map(([key, value]) => [key, Buffer.from(value).toString("base64")]));
  return { apiVersion: "v1", kind: "Secret", metadata: { name, labels: { "airstrip.dev/resource": kind } }, data };
}
