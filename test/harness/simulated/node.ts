// A node with no kubelet, as in KWOK: it reports that pods run and end, and serves the logs that they would print.
import { createServer, type Server } from "node:https";
import type { Clock } from "../../../operator/kube/clock.ts";
import { keyOf, type Pod, PODS } from "../../../operator/kube/resources.ts";
import { objectsIn } from "../api.ts";
import { follow } from "../follow.ts";
import { SimulatedPod } from "./pod.ts";

export interface NodeOptions {
  name: string;
  clock: Clock;
  /** Milliseconds by which the times that a new pod reports are ahead of that clock. */
  ahead?: () => number;
  /** Empty means all. */
  namespaces: string[];
  /** Whether a pod is this node's. One that names no node is bound to it with its first report. */
  takes: (pod: Pod) => boolean;
  /** Called once for each new pod. */
  behave: (pod: SimulatedPod) => unknown;
}

const HEARTBEAT_MS = 10_000;

export class SimulatedNode {
  /** The pods that exist, by NAMESPACE/NAME. */
  readonly pods = new Map<string, SimulatedPod>();
  private readonly stopped = new AbortController();
  private server: Server | undefined;
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(private readonly options: NodeOptions) {}

  /** `listen` makes a server listen where the API server can reach it. */
  async start(
    certificate: { cert?: string; key?: string },
    listen: (server: Server) => Promise<{ host: string; port: number }>,
  ): Promise<void> {
    const { name, namespaces } = this.options;
    this.server = createServer({ ...certificate, keepAliveTimeout: 90_000 }, ({ url = "" }, response) => {
      // The kubelet's route is /containerLogs/NAMESPACE/POD/CONTAINER.
      const { pathname, searchParams } = new URL(url, "https://node");
      const pod = this.pods.get(pathname.split("/").slice(2, 4).join("/"));
      if (pod) pod.serveLog(searchParams, response);
      else response.writeHead(404).end();
    });
    const { host, port } = await listen(this.server);
    const spec = { taints: [{ key: "simulated", effect: "NoSchedule" }] };
    await objectsIn().apply({ apiVersion: "v1", kind: "Node", metadata: { name }, spec });
    const report = (): Promise<unknown> => {
      const status = {
        addresses: [{ type: "InternalIP", address: host }],
        daemonEndpoints: { kubeletEndpoint: { Port: port } },
        conditions: [{ type: "Ready", status: "True", lastHeartbeatTime: new Date().toISOString() }],
      };
      return objectsIn().patch("nodes", name, { status }, "status");
    };
    await report();
    this.heartbeat = setInterval(() => void report(), HEARTBEAT_MS).unref();
    await follow(PODS, namespaces, (pod, before) => this.notice(pod, before), this.stopped.signal);
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    clearInterval(this.heartbeat);
    for (const pod of this.pods.values()) pod.update(undefined);
    await Promise.all([...this.pods.values()].map(({ reported }) => reported));
    this.server?.close().closeAllConnections();
    await objectsIn().delete("nodes", this.options.name);
  }

  private notice(pod: Pod | undefined, before: Pod | undefined): void {
    const { name, clock, ahead, takes, behave } = this.options;
    if (before && before.metadata.uid !== pod?.metadata.uid) {
      this.pods.get(keyOf(before.metadata))?.update(undefined);
      this.pods.delete(keyOf(before.metadata));
    }
    if (!pod || !takes(pod)) return;
    const known = this.pods.get(keyOf(pod.metadata));
    if (known) return known.update(pod);
    if (pod.status?.phase !== "Pending") return;
    const made = new SimulatedPod(pod, name, shifted(clock, ahead?.() ?? 0));
    this.pods.set(keyOf(pod.metadata), made);
    behave(made);
  }
}

function shifted(clock: Clock, ahead: number): Clock {
  return {
    now: () => clock.now() + ahead,
    elapsed: () => clock.elapsed(),
    at: (time, callback) => clock.at(time - ahead, callback),
  };
}
