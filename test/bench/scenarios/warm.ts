import { fullPool } from "../../harness/warm.ts";
import type { Contender, Scenario } from "../scenario.ts";
import { barePods, ONE_LINE, runs, SOURCES, WITH_SDK } from "../workloads.ts";

export const warm: Scenario = {
  title: "One task in a warm pod, from creation to result, beside a bare Pod that runs busybox",
  rounds: 31,
  targets: { shell: 0.08, node: 0.08, python: 0.08 },
  async prepare(namespace) {
    const contenders: Record<string, Contender> = { "bare Pod": barePods(namespace.name, ONE_LINE) };
    for (const [kind, source] of Object.entries({ ...SOURCES, ...WITH_SDK })) {
      await namespace.task(kind, { warm: { size: 1 }, [kind]: { source } });
      await fullPool(namespace, kind, 1);
      const run = runs(namespace.name, { taskRef: { name: kind } });
      // The next contender must not share the machine with this one's refill.
      contenders[kind] = (name) => run(name).finally(() => fullPool(namespace, kind, 1));
    }
    return contenders;
  },
};
