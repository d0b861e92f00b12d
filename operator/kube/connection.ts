import http from "node:http";
import https from "node:https";
import type { Readable } from "node:stream";
import { type ConnectionOptions, createSecureContext } from "node:tls";
import { Credentials, type Options } from "./credentials.ts";
import { findTarget, type Target, type TargetOptions } from "./kubeconfig.ts";
import { isLoopback, proxySetting } from "./proxy.ts";

export interface Request {
  method: string;
  path: string;
  headers?: Record<string, string>;
  body?: string | Readable;
  signal?: AbortSignal;
}

// Loading credentials reads files. This is long enough to spare that, and short enough to refresh.
const CREDENTIALS_MS = 5000;

/** Authenticated HTTP to one API server. The library would open a TLS connection for every call. */
export class Connection {
  /** The namespace of the current context. */
  readonly namespace: string;
  private readonly server: URL;
  private readonly prefix: string;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent | undefined;
  private readonly credentials: Credentials;
  private loaded: { options: Promise<Options>; until: number } | undefined;

  constructor(target: Target) {
    this.namespace = target.namespace;
    this.server = new URL(target.cluster.server);
    this.prefix = this.server.pathname.replace(/\/$/, "");
    this.transport = this.server.protocol === "http:" ? http : https;
    const proxy = proxyOf(target, this.server);
    this.credentials = new Credentials(target, proxy);
    this.agent = proxy
      ? undefined
      : new this.transport.Agent({ keepAlive: true, timeout: 20_000, maxFreeSockets: 128 });
  }

  /** Resolves when the response's headers have arrived. */
  async send(request: Request): Promise<http.IncomingMessage> {
    const loading = this.authenticate();
    const options = await loading;
    return new Promise((resolve, reject) => {
      const sent = this.transport.request(this.server, {
        ...options,
        agent: this.agent ?? options.agent,
        method: request.method,
        path: this.prefix + request.path,
        headers: { "user-agent": "airstrip", ...options.headers, ...request.headers },
        signal: request.signal,
      });
      let answered = false;
      sent.on("response", (response) => {
        answered = true;
        // A service behind the API server's proxy has credentials of its own to refuse.
        if (response.statusCode === 401 && !request.path.includes("/proxy/")) this.forget(loading);
        resolve(response);
      });
      sent.on("error", (error: NodeJS.ErrnoException) => {
        // The server may close an idle connection just as we reuse it. Only a read is surely safe to repeat.
        const repeat = !answered && sent.reusedSocket && error.code === "ECONNRESET" && request.method === "GET";
        if (repeat) resolve(this.send(request));
        else reject(error);
      });
      if (typeof request.body !== "object") return void sent.end(request.body);
      request.body.on("error", (error) => sent.destroy(error)).pipe(sent);
    });
  }

  urlOf(path: string): string {
    return this.server.origin + this.prefix + path;
  }

  /** The kubeconfig's own token, if that is its kind of credential. */
  async bearerToken(): Promise<string | undefined> {
    return /^Bearer (.+)$/.exec(String((await this.authenticate()).headers.Authorization))?.[1];
  }

  /** This takes as long as a person does, where a credential plugin asks them to sign in. */
  authenticate(): Promise<Options> {
    if (!this.loaded || this.loaded.until < performance.now())
      this.loaded = { options: this.credentials.load().then(withContext), until: performance.now() + CREDENTIALS_MS };
    return this.loaded.options;
  }

  private forget(refused: Promise<Options>): void {
    if (this.loaded?.options !== refused) return;
    this.loaded = undefined;
    this.credentials.forget();
  }
}

/** Otherwise each connection parses the certificates again, and keeps its own copy. Every followed log is one. */
function withContext(options: Options): Options & Pick<ConnectionOptions, "secureContext"> {
  const { ca, cert, key } = options;
  return { ...options, secureContext: createSecureContext({ ca, cert, key }) };
}

/** A pod's variables are for reaching the outside, so the operator ignores them here. */
function proxyOf({ cluster, isInCluster }: Target, server: URL): string | undefined {
  if (cluster["proxy-url"]) return cluster["proxy-url"];
  return isInCluster || isLoopback(server) ? undefined : proxySetting(server, process.env)?.url;
}

export function connect(options?: TargetOptions): Connection {
  return new Connection(findTarget(options));
}
