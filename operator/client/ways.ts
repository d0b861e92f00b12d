// The ways from outside the cluster to our server.
import { type IncomingMessage, request as httpRequest } from "node:http";
import type { Client } from "../kube/client.ts";
import { Connection, type Request } from "../kube/connection.ts";
import { anonymousTarget } from "../kube/kubeconfig.ts";
import { isLoopback } from "../kube/proxy.ts";
import type { Name, Resource, Stored } from "../kube/resources.ts";
import { listAll } from "../kube/scan.ts";

export type Way = (request: Request) => Promise<IncomingMessage>;

interface EndpointSlice extends Stored {
  ports?: { name?: string; port?: number }[] | null;
  endpoints?: { conditions?: { ready?: boolean }; targetRef?: { name: string } }[] | null;
}

const ENDPOINT_SLICES: Resource<EndpointSlice> = {
  apiVersion: "discovery.k8s.io/v1",
  kind: "EndpointSlice",
  plural: "endpointslices",
};

/** The API server connects to the operator's pod, which a firewall or a NetworkPolicy may prevent. */
export function byProxy({ connection }: Client, { namespace, name }: Name): Way {
  const prefix = `/api/v1/namespaces/${namespace}/services/${name}:http/proxy`;
  return (request) => connection.send({ ...request, path: prefix + request.path });
}

/** The kubelet connects from inside the pod, so no port need be open. It is slower, and takes more rights. */
export function byPortForward(client: Client, service: Name): Way {
  return async ({ body, headers, ...request }) => {
    const [{ forwardPort }, { pod, port }] = await Promise.all([
      import("../kube/port-forward.ts"),
      findReplica(client, service),
    ]);
    const socket = await forwardPort(client.connection, pod, port, request.signal);
    // If the server hung up first, the kubelet could drop the end of its reply.
    const sent = httpRequest({
      ...request,
      headers: { ...headers, connection: "keep-alive" },
      createConnection: () => socket,
    });
    if (typeof body === "object") body.on("error", (error) => sent.destroy(error)).pipe(sent);
    else sent.end(body);
    return new Promise((resolve, reject) => {
      sent.on("error", reject).on("response", (response) => resolve(response.on("close", () => socket.destroy())));
    });
  };
}

async function findReplica(client: Client, { namespace, name }: Name): Promise<{ pod: Name; port: number }> {
  const labelSelector = `kubernetes.io/service-name=${name}`;
  for (const { ports, endpoints } of await listAll(client, ENDPOINT_SLICES, { namespace, labelSelector })) {
    const port = ports?.find((one) => one.name === "http")?.port;
    const pod = endpoints?.find(({ conditions }) => conditions?.ready)?.targetRef?.name;
    if (port && pod) return { pod: { namespace, name: pod }, port };
  }
  throw new Error("no replica is ready");
}

/** An Ingress, or the user's own port-forward. It gets none of the kubeconfig's credentials. */
export function byUrl(text: string): Way {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "https:" && !(url?.protocol === "http:" && isLoopback(url)))
    throw new Error(`--server must be an https:// URL, or an http:// one on this machine, not "${text}"`);
  const connection = new Connection(anonymousTarget(url.href));
  return (request) => connection.send(request);
}
