// Calls in a row and many at once, on reused pods. B is a bare Pod's time, measured in the same run.
import type { TaskRun } from "../../../operator/api/taskrun.ts";
import { pathOf, TASKS } from "../../../operator/kube/resources.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { resourceSecret } from "../../harness/mock-api.ts";
import { TestNamespace } from "../../harness/namespace.ts";
import { fullPool } from "../../harness/warm.ts";
import { measure } from "../measure.ts";
import { quantile } from "../report.ts";
import { removeAll } from "../stored-runs.ts";
import { barePods, ONE_LINE, SOURCES, WITH_SDK } from "../workloads.ts";
import { cpuSeconds, figure } from "./gauges.ts";
import { clear, drive } from "./load.ts";

const [CALLS, CHILDREN, QUERIES, BURST] = [200, 500, 100, 50];
const warm = { size: 4, runsPerPod: 1000 };
const KINDS = {
  shell: { shell: { source: SOURCES.shell } },
  python: { python: { source: SOURCES.python } },
  node: { node: { source: SOURCES.node } },
  "python, importing the SDK": { python: { source: WITH_SDK.python } },
};

async function withBarePod(work: (namespace: TestNamespace, bare: number) => Promise<void>): Promise<void> {
  const namespace = await new TestNamespace("calls").create();
  try {
    const [times = []] = (await measure([["bare", barePods(namespace.name, ONE_LINE)]], 15)).values();
    figure("B, a bare Pod", quantile(times, 0.5), "ms");
    await removePods(namespace);
    await work(namespace, quantile(times, 0.5));
  } finally {
    // A pool would replace its pods as fast as they are cleared.
    await removeAll(pathOf(TASKS, { namespace: namespace.name }));
    await clear(namespace);
    await namespace.remove();
  }
}

function removePods({ name }: TestNamespace): Promise<void> {
  return removeAll(`/api/v1/namespaces/${name}/pods`, "!airstrip.dev/pool");
}

function check({ metadata, status }: TaskRun): void {
  if (status?.output !== 1) throw new Error(`${metadata.name} went wrong: ${JSON.stringify(status)}`);
}

/** Runs a parent whose function times its own calls, and returns that time. */
async function timeInTask(namespace: TestNamespace, name: string, calls: string, more: object = {}): Promise<number> {
  const source = `import airplane from "airplane";
    export default async () => { const began = performance.now(); ${calls}; return performance.now() - began; }`;
  const { status } = await namespace.run(name, { taskSpec: { node: { source }, ...more } }, { timeout: 900_000 });
  if (typeof status?.output !== "number") throw new Error(`${name} went wrong: ${JSON.stringify(status)}`);
  return status.output;
}

export function calls(): Promise<void> {
  return withBarePod(async (namespace, bare) => {
    for (const [index, [name, task]] of Object.entries(KINDS).entries()) {
      await namespace.task("load", { warm, ...task });
      await fullPool(namespace, "load", warm.size);
      const ends: number[] = [];
      const timed = (run: TaskRun): void => (check(run), void ends.push(performance.now()));
      const cpu = await cpuSeconds();
      await drive(namespace, `call-${index}`, { count: CALLS + 1, width: 1, check: timed });
      const times = ends.slice(1).map((end, at) => end - (ends[at] ?? 0));
      const [mean, after] = [times.reduce((sum, time) => sum + time) / CALLS, await cpuSeconds()];
      figure(`${CALLS} calls back to back, ${name}: the mean of ${mean.toFixed(0)} ms`, mean / bare, "B", {
        atMost: 0.08,
      });
      figure("  p99", quantile(times, 0.99) / bare, "B", { atMost: 0.3 });
      figure("  The API server's CPU", ((after.apiServer - cpu.apiServer) / CALLS) * 1000, "ms each");
      figure("  The operator's CPU", ((after.operator - cpu.operator) / CALLS) * 1000, "ms each");
      await namespace.task("load", task);
      await fullPool(namespace, "load", 0);
    }
  });
}

export function children(): Promise<void> {
  return withBarePod(async (namespace) => {
    const podsEach = (await barePods(namespace.name, ONE_LINE, BURST)("burst")) / BURST;
    figure(`${BURST} bare Pods at once`, 1000 / podsEach, "a second");
    await removePods(namespace);
    await namespace.task("child", { warm, ...KINDS.shell });
    await fullPool(namespace, "child", warm.size);
    const fanOut = `const all = await Promise.all(Array.from({ length: ${CHILDREN} }, () => airplane.execute("child")));
      if (all.some(({ output }) => output !== 1)) throw new Error("a child gave no result")`;
    const each = (await timeInTask(namespace, "parent", fanOut)) / CHILDREN;
    figure(`${CHILDREN} children at once`, 1000 / each, "a second");
    figure("  Against bare Pods", podsEach / each, "times their rate", { atLeast: 8 });
    const runs = await namespace.objects.list<TaskRun>("taskruns", "airstrip.dev/task=child");
    figure("  On a new pod", runs.filter(({ status }) => !status?.attempts?.[0]?.warm).length, "runs");
  });
}

export function queries(): Promise<void> {
  return withBarePod(async (namespace, bare) => {
    const database = await startDatabase("postgres", { inCluster: true });
    try {
      await namespace.objects.create(
        resourceSecret("db", "postgres", { url: database.url, password: DATABASE_PASSWORD }),
      );
      const loop = `for (let n = 0; n < ${QUERIES}; n++) {
        const { output } = await airplane.sql.query("db", "SELECT :n::int AS n", { args: { n } });
        if (output.Q1[0].n !== n) throw new Error("a query gave another's result");
      }`;
      const time = await timeInTask(namespace, "loop", loop, { resources: ["db"] });
      figure(`${QUERIES} sql.query calls in a loop, in ${(time / 1000).toFixed(1)} s`, time / bare, "B", {
        atMost: 15,
      });
    } finally {
      await database.stop();
    }
  });
}
