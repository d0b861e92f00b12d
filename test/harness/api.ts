import { Client, withQuery } from "../../operator/kube/client.ts";
import { connect } from "../../operator/kube/connection.ts";
import { isNotFound, unless } from "../../operator/kube/errors.ts";
import { pathOf, type Resource } from "../../operator/kube/resources.ts";
import { API_VERSION } from "../../operator/api/names.ts";
import { RESOURCE_DEFINITIONS } from "../../operator/task/schemas.ts";
import { target } from "./paths.ts";

export interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: { name?: string; [field: string]: unknown };
  [field: string]: unknown;
}

/** Anything not listed is in the core group. */
const groups: Record<string, string[]> = {
  [API_VERSION]: [...RESOURCE_DEFINITIONS.map(({ plural }) => plural), "logins"],
  "apps/v1": ["deployments"],
  "batch/v1": ["jobs"],
  "coordination.k8s.io/v1": ["leases"],
  "policy/v1": ["poddisruptionbudgets"],
  "rbac.authorization.k8s.io/v1": ["roles", "rolebindings", "clusterroles", "clusterrolebindings"],
};

function byPlural<T>(plural: string): Resource<T> {
  const apiVersion = Object.keys(groups).find((group) => groups[group]?.includes(plural)) ?? "v1";
  return { apiVersion, kind: "", plural };
}

export function resourceOf({ apiVersion, kind }: Manifest): Resource<unknown> {
  const plural = `${kind.toLowerCase().replace(/s$/, "se").replace(/y$/, "ie")}s`;
  return { apiVersion, kind, plural };
}

/** By kubeconfig, since each rig has its own. */
const clients = new Map<string, Client>();

/** The operator's own API client, as the cluster's administrator. */
export function adminClient(): Client {
  const client = clients.get(target.kubeconfig) ?? new Client(connect(target));
  clients.set(target.kubeconfig, client);
  return client;
}

export function getText(path: string): Promise<string> {
  return adminClient().text({ method: "GET", path });
}

/** Objects of any kind, by the plural that kubectl uses. A refusal throws an ApiError with the server's message. */
export class Objects {
  constructor(
    private readonly namespace?: string,
    private readonly user?: string,
  ) {}

  /** The same, with only that user's rights. */
  as(user: string): Objects {
    return new Objects(this.namespace, user);
  }

  get<T>(plural: string, name: string): Promise<T> {
    return this.call("GET", this.path(byPlural(plural), name));
  }

  find<T>(plural: string, name: string): Promise<T | undefined> {
    return unless(isNotFound, this.get<T>(plural, name));
  }

  async list<T>(plural: string, labelSelector?: string): Promise<T[]> {
    return (await this.call<{ items: T[] }>("GET", withQuery(this.path(byPlural(plural)), { labelSelector }))).items;
  }

  create<T>(manifest: Manifest, query: { dryRun?: "All" } = {}): Promise<T> {
    const path = withQuery(this.path(resourceOf(manifest)), { fieldValidation: "Strict", ...query });
    return this.call("POST", path, manifest);
  }

  /** A server-side apply. */
  apply<T>(manifest: Manifest): Promise<T> {
    const path = withQuery(this.path(resourceOf(manifest), manifest.metadata.name), {
      fieldManager: "test",
      force: true,
    });
    return this.call("PATCH", path, manifest, "application/apply-patch+yaml");
  }

  /** A JSON patch if given a list, and otherwise a merge patch. */
  patch<T>(plural: string, name: string, patch: object, subresource?: string): Promise<T> {
    const type = Array.isArray(patch) ? "application/json-patch+json" : "application/merge-patch+json";
    return this.call("PATCH", this.path(byPlural(plural), name, subresource), patch, type);
  }

  /** Deletes the object if it exists, and does not wait. */
  async delete(plural: string, name: string, options: { gracePeriodSeconds?: number } = {}): Promise<void> {
    const path = withQuery(this.path(byPlural(plural), name), { propagationPolicy: "Background", ...options });
    await unless(isNotFound, this.call("DELETE", path));
  }

  private path(resource: Resource<unknown>, name?: string, subresource?: string): string {
    return pathOf(resource, { namespace: this.namespace, name }, subresource);
  }

  private async call<T>(method: string, path: string, body?: object, type = "application/json"): Promise<T> {
    const headers = { "content-type": type, ...(this.user && { "impersonate-user": this.user }) };
    return JSON.parse(await adminClient().text({ method, path, headers, body: body && JSON.stringify(body) })) as T;
  }
}

/** The objects of a namespace. With none, those of the whole cluster. */
export function objectsIn(namespace?: string): Objects {
  return new Objects(namespace);
}
