import type { Contender, Scenario } from "../scenario.ts";
import { barePods, ONE_LINE, runs, SOURCES } from "../workloads.ts";

const KINDS = {
  shell: { image: ONE_LINE.image, source: SOURCES.shell },
  node: { source: SOURCES.node },
  python: { source: SOURCES.python },
};

export const cold: Scenario = {
  title: "One task in a new pod, from creation to result, beside a bare Pod that runs busybox",
  rounds: 21,
  targets: { shell: 0.55, node: 0.55, python: 0.55 },
  async prepare(namespace) {
    const contenders: Record<string, Contender> = { "bare Pod": barePods(namespace.name, ONE_LINE) };
    for (const [kind, code] of Object.entries(KINDS)) {
      await namespace.task(kind, { [kind]: code });
      contenders[kind] = runs(namespace.name, { taskRef: { name: kind } });
    }
    return contenders;
  },
};
