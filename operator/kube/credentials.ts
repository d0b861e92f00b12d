// What a request carries to say who sends it, and how it knows the server.
import { readFile } from "node:fs/promises";
import type { OutgoingHttpHeaders } from "node:http";
import type { RequestOptions } from "node:https";
import type { KubeConfig } from "@kubernetes/client-node";
import { messageOf } from "../api/errors.ts";
import { CredentialPlugin } from "./credential-plugin.ts";
import type { Target, User } from "./kubeconfig.ts";

export type Options = Omit<RequestOptions, "headers"> & { headers: OutgoingHttpHeaders };

export class Credentials {
  private readonly plugin: CredentialPlugin | undefined;
  private library: Promise<KubeConfig> | undefined;

  constructor(
    private readonly target: Target,
    private readonly proxy: string | undefined,
  ) {
    const { user, cluster } = target;
    const hasOthers = user.token || user.tokenFile || user.username || user["client-key"] || user["client-key-data"];
    this.plugin = user.exec && !hasOthers ? new CredentialPlugin(user.exec, cluster) : undefined;
  }

  /** Reads the files again each time, since they may have been renewed. */
  async load(): Promise<Options> {
    const { cluster, user } = this.target;
    // Credentials never go over plain HTTP. A `kubectl proxy` there adds its own.
    const isSecure = cluster.server.startsWith("https:");
    const options = isSecure ? await this.secure() : { headers: {} };
    options.headers = { ...options.headers, ...impersonation(user) };
    if (this.proxy || (isSecure && user["auth-provider"]))
      await (await (this.library ??= this.loadLibrary(isSecure))).applyToHTTPSOptions(options);
    return options;
  }

  /** For when the server has refused them. */
  forget(): void {
    this.plugin?.forget();
  }

  private async secure(): Promise<Options> {
    const { cluster, user } = this.target;
    const ca = await contents(cluster["certificate-authority-data"], cluster["certificate-authority"]);
    const fromPlugin = await this.plugin?.get(ca);
    const token = fromPlugin?.token ?? (await tokenOf(user));
    const basic = user.username && `Basic ${Buffer.from(`${user.username}:${user.password ?? ""}`).toString("base64")}`;
    const authorization = token ? `Bearer ${token}` : basic;
    return {
      ca,
      cert:
        fromPlugin?.clientCertificateData ||
        (await contents(user["client-certificate-data"], user["client-certificate"])),
      key: fromPlugin?.clientKeyData || (await contents(user["client-key-data"], user["client-key"])),
      ...(cluster["tls-server-name"] && { servername: cluster["tls-server-name"] }),
      ...(cluster["insecure-skip-tls-verify"] && { rejectUnauthorized: false }),
      headers: authorization ? { Authorization: authorization } : {},
    };
  }

  /** It has the agents for proxies, and the `auth-provider`s. Loading it takes longer than most commands, so only those do. */
  private async loadLibrary(isSecure: boolean): Promise<KubeConfig> {
    const { cluster, user } = this.target;
    const config = await import("./library.ts").then(({ KubeConfig }) => new KubeConfig());
    config.loadFromClusterAndUser(
      { name: "cluster", server: cluster.server, proxyUrl: this.proxy, skipTLSVerify: false },
      { name: "user", authProvider: isSecure ? user["auth-provider"] : undefined },
    );
    return config;
  }
}

async function contents(base64?: string | null, file?: string | null): Promise<Buffer | undefined> {
  if (base64) return Buffer.from(base64, "base64");
  if (!file) return undefined;
  return readFile(file).catch((cause: unknown) => {
    throw new Error(`a file of the cluster's credentials cannot be read: ${messageOf(cause)}`, { cause });
  });
}

/** The file wins, where it can be read. */
async function tokenOf({ token, tokenFile }: User): Promise<string | null | undefined> {
  const read = contents(undefined, tokenFile);
  return (await (token ? read.catch(() => undefined) : read))?.toString().trim() || token;
}

function impersonation(user: User): OutgoingHttpHeaders {
  if (!user.as) return {};
  // A header's value is bytes, and the server reads them as UTF-8.
  const bytes = (value: string): string => Buffer.from(value).toString("latin1");
  const escape = (key: string): string =>
    bytes(key).replace(/[^\w!#$&'*+.^`|~-]/g, (byte) => `%${Buffer.from(byte, "latin1").toString("hex")}`);
  const extras = Object.entries(user["as-user-extra"] ?? {});
  return {
    "impersonate-user": bytes(user.as),
    ...(user["as-uid"] && { "impersonate-uid": user["as-uid"] }),
    "impersonate-group": user["as-groups"].map(bytes),
    ...Object.fromEntries(extras.map(([key, values]) => [`impersonate-extra-${escape(key)}`, values.map(bytes)])),
  };
}
