// Finds the cluster and user that kubectl would. The library refuses a whole file for a flaw in an entry that is not in use.
import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve, sep } from "node:path";
import { parse } from "yaml";
import * as z from "zod";
import { messageOf } from "../api/errors.ts";
import { formatPath } from "../api/parse.ts";

const ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

// kubectl writes an absent list as null, and reads YAML 1.1, in which yes and on are true.
const text = z.union([z.string(), z.number().transform(String)]).nullish();
const list = <T extends z.ZodType>(item: T): z.ZodType<z.infer<T>[]> =>
  z.preprocess((given) => given ?? [], z.array(item));
const flag = z.preprocess((given) => /^(true|y|yes|on)$/i.test(String(given)), z.boolean());

const clusterSchema = z.object({
  server: text,
  "certificate-authority": text,
  "certificate-authority-data": text,
  "insecure-skip-tls-verify": flag,
  "tls-server-name": text,
  "proxy-url": text,
  extensions: list(z.object({ name: text, extension: z.unknown().optional() })),
});

const pluginSchema = z.object({
  apiVersion: text,
  command: z.string(),
  args: list(z.coerce.string()),
  env: list(z.object({ name: z.string(), value: z.coerce.string().default("") })),
  installHint: text,
  interactiveMode: text,
  provideClusterInfo: flag,
});

const userSchema = z.object({
  "client-certificate": text,
  "client-certificate-data": text,
  "client-key": text,
  "client-key-data": text,
  token: text,
  tokenFile: text,
  /** The JavaScript library's spelling. */
  "token-file": text,
  username: text,
  password: text,
  as: text,
  "as-uid": text,
  "as-groups": list(z.string()),
  "as-user-extra": z.record(z.string(), list(z.string())).nullish(),
  exec: pluginSchema.nullish(),
  "auth-provider": z.record(z.string(), z.unknown()).nullish(),
});

const contextSchema = z.object({ cluster: text, user: text, namespace: text });
const entries = list(z.looseObject({ name: text }));
const fileSchema = z.object({ "current-context": text, clusters: entries, users: entries, contexts: entries });

export type Cluster = z.infer<typeof clusterSchema> & { server: string };
export type User = z.infer<typeof userSchema>;
export type Plugin = z.infer<typeof pluginSchema>;
type File = z.infer<typeof fileSchema> & { path: string };

/** Every path in it is absolute. */
export interface Target {
  namespace: string;
  cluster: Cluster;
  user: User;
  isInCluster: boolean;
}

export interface TargetOptions {
  kubeconfig?: string;
  context?: string;
}

/** As kubectl does, but it never falls back to localhost. */
export function findTarget({ kubeconfig, context }: TargetOptions = {}, env = process.env): Target {
  const listed = env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  const paths = kubeconfig ? [kubeconfig] : listed.length > 0 ? listed : [join(homedir(), ".kube", "config")];
  const files = paths.filter((path) => existsSync(path)).map(readFile);
  const name = context ?? files.find((file) => file["current-context"])?.["current-context"];
  if (name && files.length > 0) return targetOf(files, name);
  if (!name && !kubeconfig && env.KUBERNETES_SERVICE_HOST) return inCluster(env.KUBERNETES_SERVICE_HOST, env);
  if (files.length > 0) throw new Error("the kubeconfig has no current context; choose one with --context");
  throw new Error(`no cluster configured: there is no ${paths.join(" or ")}; set KUBECONFIG or pass --kubeconfig`);
}

function readFile(path: string): File {
  try {
    const bytes = readFileSync(path);
    // Windows shells save redirected output as UTF-16.
    const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
    // An error must not quote the file, which holds secrets.
    const options = { merge: true, uniqueKeys: false, prettyErrors: false, logLevel: "error" } as const;
    return { ...parsed(fileSchema, parse(new TextDecoder(encoding).decode(bytes), options)), path: resolve(path) };
  } catch (cause) {
    throw new Error(`the kubeconfig ${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
}

function parsed<T>(schema: z.ZodType<T>, value: unknown, ...at: string[]): T {
  // Compiling a schema for one use would only slow each command's start.
  const result = schema.safeParse(value ?? {}, { jitless: true });
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => [formatPath([...at, ...path]), message]);
  throw new Error(problems.map((parts) => parts.filter(Boolean).join(": ")).join("; "));
}

/** The first file to define a name wins. `locate` resolves a path against that file's folder. */
function lookUp<T>(
  files: File[],
  kind: "cluster" | "user" | "context",
  name: string | null | undefined,
  schema: z.ZodType<T>,
): { entry: T; locate: (path: string | null | undefined) => string | undefined } | undefined {
  for (const file of files) {
    const found = file[`${kind}s`].find((one) => one.name === name);
    if (!found) continue;
    const entry = parsed(schema, found[kind], `the kubeconfig's ${kind} "${name}"`);
    return { entry, locate: (path) => (path ? resolve(dirname(file.path), path) : undefined) };
  }
  return undefined;
}

function targetOf(files: File[], name: string): Target {
  const context = lookUp(files, "context", name, contextSchema)?.entry;
  if (!context) throw new Error(`the kubeconfig has no context "${name}"; choose one with --context`);
  const { entry, locate } = lookUp(files, "cluster", context.cluster, clusterSchema) ?? {};
  if (!entry?.server)
    throw new Error(`the kubeconfig's context "${name}" has no cluster with a server; choose another with --context`);
  const cluster = {
    ...entry,
    server: entry.server.includes("://") ? entry.server : `http://${entry.server}`,
    "certificate-authority": locate?.(entry["certificate-authority"]),
  };
  return { namespace: context.namespace || "default", cluster, user: userOf(files, context.user), isInCluster: false };
}

function userOf(files: File[], name: string | null | undefined): User {
  const found = lookUp(files, "user", name, userSchema);
  if (!found) return userSchema.parse({});
  const { entry, locate } = found;
  const isPath = entry.exec && [sep, "/"].some((mark) => entry.exec?.command.includes(mark));
  return {
    ...entry,
    "client-certificate": locate(entry["client-certificate"]),
    "client-key": locate(entry["client-key"]),
    tokenFile: locate(entry.tokenFile) ?? (entry.token ? undefined : entry["token-file"]),
    exec: entry.exec && { ...entry.exec, command: (isPath && locate(entry.exec.command)) || entry.exec.command },
  };
}

/** A server with no credentials, and the public authorities. */
export function anonymousTarget(server: string): Target {
  const [cluster, user] = [clusterSchema.parse({}), userSchema.parse({})];
  return { namespace: "default", cluster: { ...cluster, server }, user, isInCluster: false };
}

function inCluster(host: string, { KUBERNETES_SERVICE_PORT: port = "443" }: NodeJS.ProcessEnv): Target {
  const server = `https://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const namespace = join(ACCOUNT_FOLDER, "namespace");
  return {
    namespace: existsSync(namespace) ? readFileSync(namespace, "utf8").trim() : "default",
    cluster: { ...clusterSchema.parse({ "certificate-authority": join(ACCOUNT_FOLDER, "ca.crt") }), server },
    user: userSchema.parse({ tokenFile: join(ACCOUNT_FOLDER, "token") }),
    isInCluster: true,
  };
}
