// The simulated node, joined to the local cluster.
import { TASK_CONTAINER } from "../../../operator/api/names.ts";
import { systemClock } from "../../../operator/kube/clock.ts";
import { currentCluster } from "../../harness/cluster/current.ts";
import { listenInCluster } from "../../harness/network.ts";
import { SimulatedNode } from "../../harness/simulated/node.ts";

const NAME = "simulated";

/** What a simulated container does: it prints through `print`, and exits with 0 when the promise resolves. */
export type Program = (print: (line: string) => void) => Promise<void>;

/** The spec of a Task whose pods go to the simulated node. */
export const SIMULATED_TASK = { docker: { image: "simulated" }, podTemplate: { spec: { nodeName: NAME } } };
export const SIMULATED_POD = {
  nodeName: NAME,
  restartPolicy: "Never",
  containers: [{ name: TASK_CONTAINER, image: "simulated" }],
};

export async function startNode(program: Program): Promise<SimulatedNode> {
  const cluster = await currentCluster();
  const [cert, key] = await Promise.all(
    ["crt", "key"].map((end) => cluster.onNode(["cat", `${cluster.servingCertificate}.${end}`])),
  );
  const node = new SimulatedNode({
    name: NAME,
    clock: systemClock,
    namespaces: [],
    takes: ({ spec }) => spec?.nodeName === NAME,
    async behave(pod) {
      await Promise.all([pod.start(), program((line) => pod.print(line))]);
      await pod.exit(0);
    },
  });
  await node.start({ cert, key }, listenInCluster);
  return node;
}
