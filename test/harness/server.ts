// The operator's HTTP server, as its callers see it.
import { afterAll, beforeAll } from "vitest";
import { API_PATH } from "../../operator/api/http/routes.ts";
import { GROUP } from "../../operator/api/names.ts";
import { Keys } from "../../operator/kube/keys.ts";
import type { Pod, Secret } from "../../operator/kube/resources.ts";
import { adminClient, objectsIn } from "./api.ts";
import { eventually } from "./eventually.ts";
import type { TestNamespace } from "./namespace.ts";
import { type Forward, forwardService } from "./network.ts";
import { RELEASE } from "./operator.ts";

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** Undefined unless the reply is JSON. */
  json: unknown;
}

/** Sends requests with one set of credentials. A path that is not absolute is under our own API. */
export class Caller {
  constructor(
    private readonly server: Pick<Forward, "url">,
    private readonly headers: Record<string, string> = {},
  ) {}

  with(headers: Record<string, string>): Caller {
    return new Caller(this.server, { ...this.headers, ...headers });
  }

  /** Takes a URL that the server made for a pod, too. */
  fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const { pathname, search } = new URL(path, `http://server${API_PATH}/`);
    return fetch(this.server.url + pathname + search, { ...init, headers: this.headers });
  }

  get(path: string): Promise<Answer> {
    return this.send("GET", path);
  }

  /** A string is sent as it is, and anything else as JSON. */
  post(path: string, body: unknown = {}): Promise<Answer> {
    return this.send("POST", path, typeof body === "string" ? body : JSON.stringify(body));
  }

  async send(method: string, path: string, body?: string | Buffer): Promise<Answer> {
    const response = await this.fetch(path, { method, body });
    const { status, headers } = response;
    const text = await response.text();
    return {
      status,
      headers,
      text,
      json: headers.get("content-type")?.includes("/json") ? JSON.parse(text) : undefined,
    };
  }

  /** The lines of a stream, as they come. */
  async *events(path: string): AsyncGenerator<unknown> {
    const { body } = await this.fetch(path);
    let rest = "";
    for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) yield JSON.parse(line);
    }
  }
}

/** A caller with no credentials, for the tests of the enclosing file. */
export function useServer(): Caller {
  const server = { url: "", close: (): void => undefined };
  beforeAll(async () => void Object.assign(server, await forwardService(RELEASE, RELEASE, 8080)));
  afterAll(() => server.close());
  return new Caller(server);
}

export interface Rule {
  resources: string[];
  verbs: string[];
  resourceNames?: string[];
}

export const ALL_RIGHTS: Rule[] = [{ resources: ["tasks", "taskruns"], verbs: ["*"] }];

/** Makes a service account with these rights to our resources, and returns its name and a token once they hold. */
export async function createUser(
  namespace: TestNamespace,
  name: string,
  rules: Rule[] = ALL_RIGHTS,
): Promise<{ username: string; token: string; authorization: string }> {
  const [apiVersion, metadata] = ["rbac.authorization.k8s.io/v1", { name }];
  const username = `system:serviceaccount:${namespace.name}:${name}`;
  const all = [
    ...rules.map((rule) => ({ apiGroups: [GROUP], ...rule })),
    { apiGroups: [""], resources: ["limitranges"], verbs: ["list"] },
  ];
  await namespace.objects.create({ apiVersion: "v1", kind: "ServiceAccount", metadata });
  await namespace.objects.create({ apiVersion, kind: "Role", metadata, rules: all });
  const binding = { roleRef: { kind: "Role", name }, subjects: [{ kind: "ServiceAccount", name }] };
  await namespace.objects.create({ apiVersion, kind: "RoleBinding", metadata, ...binding });
  // The last rule is there only to show that the Role is in force.
  await eventually(() => namespace.objects.as(username).list("limitranges"));
  const path = `/api/v1/namespaces/${namespace.name}/serviceaccounts/${name}/token`;
  const request = { method: "POST", path, headers: { "content-type": "application/json" }, body: '{"spec":{}}' };
  const { status } = JSON.parse(await adminClient().text(request)) as { status: { token: string } };
  return { username, token: status.token, authorization: `Bearer ${status.token}` };
}

/** The AIRPLANE_TOKEN of a run's first attempt, read from where its pod reads it. */
export async function runTokenOf(namespace: TestNamespace, run: string): Promise<string> {
  const { status } = await namespace.waitForRun(run, ({ status }) => status?.podName);
  const pod = await eventually(() => namespace.objects.get<Pod>("pods", status?.podName ?? ""));
  const variable = pod.spec?.containers[0]?.env?.find(({ name }) => name === "AIRPLANE_TOKEN");
  const { name = "", key = "" } = variable?.valueFrom?.secretKeyRef ?? {};
  return Buffer.from((await namespace.objects.get<Secret>("secrets", name)).data?.[key] ?? "", "base64").toString();
}

/** The release's own keys, with which a test can make a credential that has expired without waiting for one to. */
export async function releaseKeys(): Promise<Keys> {
  const { data } = await objectsIn(RELEASE).get<Secret>("secrets", `${RELEASE}-key`);
  return new Keys(Buffer.from(data?.key ?? "", "base64"));
}
