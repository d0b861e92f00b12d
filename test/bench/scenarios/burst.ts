import type { Secret } from "../../../operator/kube/resources.ts";
import type { TestNamespace } from "../../harness/namespace.ts";
import type { Contender, Scenario } from "../scenario.ts";
import { removeAll, removeRuns } from "../stored-runs.ts";
import { barePods, ONE_LINE, runs } from "../workloads.ts";

const COUNT = 50;

export const burst: Scenario = {
  title: `${COUNT} docker tasks at once, from creation to the last result`,
  rounds: 5,
  targets: { TaskRuns: 1.1 },
  async prepare(namespace) {
    await namespace.task("one-line", { docker: { image: ONE_LINE.image, entrypoint: ONE_LINE.command } });
    const ours = await podSpecOf(namespace, "one-line");
    // Otherwise the node would still be tearing down one contender's pods during the next one's turn.
    const alone =
      (contender: Contender): Contender =>
      async (name) => {
        const time = await contender(name);
        await removeRuns(namespace);
        await removeAll(`/api/v1/namespaces/${namespace.name}/pods`);
        return time;
      };
    return {
      "bare Pods": alone(barePods(namespace.name, ONE_LINE, COUNT)),
      "Pods with our spec": alone(barePods(namespace.name, ONE_LINE, COUNT, ours)),
      TaskRuns: alone(runs(namespace.name, { taskRef: { name: "one-line" } }, COUNT)),
    };
  },
};

/** What we give the node to run, with the Secret that it points to, and none of the operator's work. */
async function podSpecOf(namespace: TestNamespace, task: string): Promise<object> {
  await namespace.run("sample", { taskRef: { name: task } });
  const [pod] = await namespace.podsOf("sample");
  const name = pod?.metadata?.name ?? "";
  const { data } = await namespace.objects.get<Secret>("secrets", name);
  await namespace.objects.create({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "copy" },
    immutable: true,
    data,
  });
  return JSON.parse(JSON.stringify({ ...pod?.spec, nodeName: undefined }).replaceAll(name, "copy")) as object;
}
