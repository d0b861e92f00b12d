// The same one-line program as a bare Pod, a Job and a TaskRun, each timed from its creation.
import type { V1Job, V1Pod } from "@kubernetes/client-node";
import { API_VERSION } from "../../operator/api/names.ts";
import { isFinal } from "../../operator/api/taskrun-status.ts";
import type { TaskRun } from "../../operator/api/taskrun.ts";
import type { Manifest } from "../harness/api.ts";
import type { Contender } from "./scenario.ts";
import { timeUntil } from "./timing.ts";

export interface Program {
  image: string;
  command: string[];
}

export const ONE_LINE: Program = { image: "busybox:1.37", command: ["echo", "airplane_output_set 1"] };

/** The same as the code of each kind, and once more with the Airplane SDK to load. */
export const SOURCES = {
  shell: ONE_LINE.command.join(" "),
  node: "export default () => 1",
  python: "def main(params):\n  return 1",
};
export const WITH_SDK = { node: `import "airplane"; ${SOURCES.node}`, python: `import airplane\n${SOURCES.python}` };

function copies(
  count: number,
  name: string,
  manifest: Omit<Manifest, "metadata"> & Pick<Manifest, "apiVersion" | "kind">,
): [Manifest, ...Manifest[]] {
  const copy = (index: number): Manifest => ({ ...manifest, metadata: { name: `${name}-${index}` } });
  return [copy(0), ...Array.from({ length: count - 1 }, (_, index) => copy(index + 1))];
}

/** Mounting the service account's token takes a pod 0.3 s. Task pods get none. */
export const NO_TOKEN = { automountServiceAccountToken: false };

function podSpec(program: Program, more: object = {}): object {
  return { restartPolicy: "Never", containers: [{ name: "main", ...program }], ...more };
}

/** Until the container shows as ended, which is over a second before the pod's phase does. */
export function barePods(namespace: string, program: Program, count = 1, more: object = {}): Contender {
  return (name) =>
    timeUntil<V1Pod>(
      namespace,
      copies(count, name, { apiVersion: "v1", kind: "Pod", spec: podSpec(program, more) }),
      (pod) => pod.status?.containerStatuses?.[0]?.state?.terminated,
    );
}

export function jobs(namespace: string, program: Program, count = 1): Contender {
  return (name) =>
    timeUntil<V1Job>(
      namespace,
      copies(count, name, { apiVersion: "batch/v1", kind: "Job", spec: { template: { spec: podSpec(program) } } }),
      (job) => job.status?.conditions?.some(({ type }) => type === "Complete"),
    );
}

/** Until the status has the result, which must be a success with output. */
export function runs(namespace: string, spec: object, count = 1): Contender {
  return (name) =>
    timeUntil<TaskRun>(
      namespace,
      copies(count, name, { apiVersion: API_VERSION, kind: "TaskRun", spec }),
      ({ status }) => {
        if (!isFinal(status?.phase)) return false;
        if (status?.phase === "Succeeded" && status.output !== undefined) return true;
        throw new Error(`${name} gave no result: ${JSON.stringify(status)}`);
      },
    );
}
