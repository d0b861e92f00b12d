import type { IncomingMessage } from "node:http";
import { text as readText } from "node:stream/consumers";
import type { Connection, Request } from "./connection.ts";
import { ApiError, isNotFound, unless } from "./errors.ts";
import { Deadline } from "./pause.ts";
import { type Draft, type Name, pathOf, type Resource, type Stored } from "./resources.ts";

const REQUEST_MS = 20_000;

export type Query = Record<string, string | number | boolean | undefined>;

export interface ListOptions {
  /** Absent means all namespaces. */
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
  metadataOnly?: boolean;
}

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return `${path}?${new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)])).toString()}`;
}

export function acceptMetadata(kind: "PartialObjectMetadata" | "PartialObjectMetadataList"): Record<string, string> {
  return { accept: `application/json;as=${kind};g=meta.k8s.io;v=v1` };
}

/** Calls on the API server. Objects go through as plain JSON, so no unknown field is dropped. */
export class Client {
  /** `mayWrite` throws when this client must no longer change anything. */
  constructor(
    readonly connection: Connection,
    private readonly mayWrite: () => void = () => undefined,
  ) {}

  /** A successful response whose body is still to be read. The caller's signal is its only deadline. */
  async stream(request: Request): Promise<IncomingMessage> {
    if (request.method !== "GET") this.mayWrite();
    const response = await this.connection.send(request);
    const code = response.statusCode ?? 0;
    if (code >= 200 && code < 300) return response;
    throw ApiError.fromResponse(code, await readText(response));
  }

  /** The body as text, for callers to whom digits and key order matter. */
  async text(request: Request): Promise<string> {
    await this.connection.authenticate();
    const deadline = new Deadline(undefined, REQUEST_MS);
    try {
      return await readText(await this.stream({ signal: deadline.signal, ...request }));
    } catch (error) {
      const call = `${request.method} ${request.path}`;
      throw deadline.explain(error, `the API server did not answer ${call} within ${REQUEST_MS / 1000} s`);
    } finally {
      deadline.end();
    }
  }

  async get<T>(resource: Resource<T>, name: Name): Promise<T | undefined> {
    return unless(isNotFound, this.read<T>(resource, name));
  }

  async getMetadata(resource: Resource<unknown>, name: Name): Promise<Stored | undefined> {
    return unless(isNotFound, this.read<Stored>(resource, name, acceptMetadata("PartialObjectMetadata")));
  }

  async create<T>(resource: Resource<T>, draft: Draft<T>, query: Query = {}): Promise<T> {
    const path = withQuery(pathOf(resource, { namespace: draft.metadata.namespace }), query);
    return this.write("POST", path, resource, draft);
  }

  /** Fails with a conflict unless the object's resourceVersion is current. */
  async replace<T extends Stored>(resource: Resource<T>, object: T, subresource?: string): Promise<T> {
    return this.write("PUT", pathOf(resource, object.metadata, subresource), resource, object);
  }

  /** Replaces the object, whatever its version. */
  async overwrite<T>(resource: Resource<T>, draft: Draft<T> & { metadata: Name }): Promise<T> {
    return this.write("PUT", pathOf(resource, draft.metadata), resource, draft);
  }

  /** A merge patch. It deletes null members, so it is not for users' JSON. */
  async merge<T>(resource: Resource<T>, name: Name, patch: object, subresource?: string): Promise<T> {
    const headers = { "content-type": "application/merge-patch+json" };
    return this.json({
      method: "PATCH",
      path: pathOf(resource, name, subresource),
      headers,
      body: JSON.stringify(patch),
    });
  }

  /** A JSON patch, given as text so that it can carry exact JSON. */
  async patch<T>(resource: Resource<T>, name: Name, operations: string, subresource?: string): Promise<T> {
    const headers = { "content-type": "application/json-patch+json" };
    return this.json({ method: "PATCH", path: pathOf(resource, name, subresource), headers, body: operations });
  }

  /** Deletes the object if it exists. Given a UID, it spares a newer object of the same name by failing. */
  async delete(resource: Resource<unknown>, name: Name & { uid?: string }, options: object = {}): Promise<void> {
    const body = JSON.stringify({ propagationPolicy: "Background", preconditions: { uid: name.uid }, ...options });
    const headers = { "content-type": "application/json", "content-length": String(Buffer.byteLength(body)) };
    await unless(isNotFound, this.text({ method: "DELETE", path: pathOf(resource, name), headers, body }));
  }

  private async read<T>(resource: Resource<unknown>, name: Name, headers?: Record<string, string>): Promise<T> {
    return this.json({ method: "GET", path: pathOf(resource, name), headers });
  }

  private write<T>(method: string, path: string, { apiVersion, kind }: Resource<T>, object: object): Promise<T> {
    const body = JSON.stringify({ apiVersion, kind, ...object });
    return this.json({ method, path, headers: { "content-type": "application/json" }, body });
  }

  private async json<T>(request: Request): Promise<T> {
    return JSON.parse(await this.text(request)) as T;
  }
}
