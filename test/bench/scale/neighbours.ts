// What one namespace can do to the operator that all share.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { findCondition } from "../../../operator/api/meta.ts";
import { API_VERSION } from "../../../operator/api/names.ts";
import type { RunbookRun } from "../../../operator/api/runbookrun.ts";
import { isFinal } from "../../../operator/api/taskrun-status.ts";
import type { TaskRun } from "../../../operator/api/taskrun.ts";
import { install } from "../../harness/deploy.ts";
import { eventually } from "../../harness/eventually.ts";
import { createGate } from "../../harness/gate.ts";
import { TestNamespace } from "../../harness/namespace.ts";
import { operatorPods } from "../../harness/operator.ts";
import { S3Server } from "../../harness/s3.ts";
import { measure } from "../measure.ts";
import { report } from "../report.ts";
import { ONE_LINE, runs, SOURCES } from "../workloads.ts";
import { figure, operatorMebibytes } from "./gauges.ts";
import { clear } from "./load.ts";

const PATIENCE = { timeout: 1_200_000, interval: 2000 };
const { image } = ONE_LINE;
const BOX = { image, command: "true" };
const IDS = { slug: "ids", type: "integer", multi: true };
const listOf = (item: string, count: number): string => `{"ids":[${Array<string>(count).fill(item).join()}]}`;

async function withNamespaces(work: (greedy: TestNamespace, quiet: TestNamespace) => Promise<void>): Promise<void> {
  const both = [await new TestNamespace("greedy").create(), await new TestNamespace("quiet").create()] as const;
  try {
    await both[1].task("one-line", { shell: { image, source: SOURCES.shell } });
    await work(...both);
  } finally {
    for (const namespace of both) await clear(namespace).then(() => namespace.remove());
  }
}

/** One namespace's runs, alone and while another creates refused and waiting runs as fast as the API server answers. */
export function flood(): Promise<void> {
  return withNamespaces(async (greedy, quiet) => {
    await greedy.task("strict", { parameters: [{ ...IDS, validate: "params.ids < 0" }], docker: BOX });
    await greedy.task("queued", { concurrencyKey: "one", docker: { image, command: "sleep 3600" } });
    const specs = [
      { taskRef: { name: "strict" }, params: { ids: [1, 2, -3] } },
      { taskRef: { name: "queued" } },
      { taskRef: { name: "strict" }, params: { ids: "many" } },
      { taskRef: { name: "missing" } },
    ];
    const times = async (prefix: string): Promise<number[]> => {
      const run = runs(quiet.name, { taskRef: { name: "one-line" } });
      return (await measure([["run", (name) => run(`${prefix}-${name}`)]], 21)).get("run") ?? [];
    };
    const before = await times("quiet");
    let [made, isOver] = [0, false];
    const began = performance.now();
    const creating = (async () => {
      for (; !isOver; made++) await greedy.start(`run-${made}`, specs[made % specs.length] ?? {});
    })();
    await sleep(5000);
    const during = await times("flooded").finally(() => (isOver = true));
    await creating;
    figure("The flood", made / ((performance.now() - began) / 1000), "runs a second");
    console.log(
      report(
        new Map([
          ["alone", before],
          ["beside the flood", during],
        ]),
        { "beside the flood": 2 },
      ),
    );
  });
}

/** Calls `work`, and reports how the operator bore it. */
async function watchingOperator(title: string, work: () => Promise<void>): Promise<void> {
  const restarts = async (): Promise<number> =>
    (await operatorPods())[0]?.status?.containerStatuses?.[0]?.restartCount ?? NaN;
  const before = await restarts();
  let peak = 0;
  const sampling = setInterval(
    () =>
      void operatorMebibytes().then(
        (now) => (peak = Math.max(peak, now)),
        () => undefined,
      ),
    500,
  );
  await work().finally(() => clearInterval(sampling));
  figure(`${title}, restarts of the operator`, (await restarts()) - before, "", { atMost: 0 });
  figure(`${title}, its most memory`, peak, "MiB", { atMost: 512 });
}

/** Starts runs that all print rows of 10 KB at once and then stay a while, and counts those that do not end exact. */
async function exports(
  namespace: TestNamespace,
  title: string,
  kinds: ("docker" | "shell")[],
  rows: number,
  meanwhile?: () => Promise<unknown>,
): Promise<void> {
  // A docker task's log can rotate before a node that is starting so many pods will serve it, whatever the operator does.
  const gate = await createGate();
  const script = `${gate.wait}; for i in $(seq ${rows}); do printf "airplane_output_append \\"%010000d\\"\\n" $i; done; sleep 30`;
  const specs = { docker: { image, entrypoint: ["sh", "-c"], command: [script] }, shell: { image, source: script } };
  await pLimit(8).map(kinds.entries(), ([at, kind]) =>
    namespace.start(`export-${at}`, { taskSpec: { [kind]: specs[kind] } }),
  );
  for (const at of kinds.keys()) await namespace.waitForPhase(`export-${at}`, "Running", PATIENCE);
  gate.open();
  await meanwhile?.();
  const expected = JSON.stringify(Array.from({ length: rows }, (_, at) => String(at + 1).padStart(10_000, "0")));
  const sha256 = createHash("sha256").update(expected).digest("hex");
  const ended: TaskRun[] = [];
  for (const at of kinds.keys()) ended.push(await namespace.waitForEnd(`export-${at}`, PATIENCE));
  gate.close();
  const wrong = ended.filter(({ status }) => status?.phase !== "Succeeded" || status.outputRef?.sha256 !== sha256);
  const unproven = ended.filter(({ status }) => findCondition(status?.conditions, "OutputComplete")?.status !== "True");
  figure(`${title}, not exact`, wrong.length, `of ${kinds.length} runs`, { atMost: 0 });
  figure(`${title}, with OutputComplete not True`, unproven.length, "runs");
  for (const { metadata, status } of wrong.slice(0, 10)) {
    const { reason } = findCondition(status?.conditions, "OutputComplete") ?? {};
    console.log(`${metadata.name}: ${status?.reason}, ${reason}, ${status?.outputBytes} of ${expected.length} bytes`);
  }
}

/** Small objects that grow large, all at once. Each must be refused. */
async function growing(greedy: TestNamespace): Promise<void> {
  const create = (kind: string, name: string, spec: object): Promise<unknown> =>
    greedy.objects.create({ apiVersion: API_VERSION, kind, metadata: { name }, spec });
  const labelled = { labels: { "airstrip.dev/holds": "x" }, annotations: { "airstrip.dev/bytes": "1000000000000" } };
  const repeating = {
    parameters: [{ slug: "a", type: "longtext" }],
    docker: { image, command: ["{{params.a}}".repeat(5000)] },
  };
  await create("Runbook", "book", {
    parameters: [{ ...IDS, validate: "params.ids < 0" }],
    blocks: [{ slug: "n", note: { content: "done" } }],
  });
  await greedy.objects.create({ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "empty", ...labelled } });
  await pLimit(4).map([1, 2, 3, 4], async (at) => {
    await create("TaskRun", `integers-${at}`, {
      taskSpec: { parameters: [IDS], docker: BOX },
      paramsText: listOf("1e999", 170_000),
    });
    await create("TaskRun", `objects-${at}`, {
      taskSpec: { parameters: [{ ...IDS, type: "json" }], docker: BOX },
      paramsText: listOf("{}", 330_000),
    });
    await create("TaskRun", `template-${at}`, { taskSpec: repeating, params: { a: "x".repeat(100_000) } });
    await create("RunbookRun", `validate-${at}`, { runbookRef: { name: "book" }, paramsText: listOf("1", 100_000) });
  });
  const ended = await eventually(async () => {
    const all = [
      ...(await greedy.objects.list<TaskRun>("taskruns")),
      ...(await greedy.objects.list<RunbookRun>("runbookruns")),
    ];
    const ours = all.filter(({ metadata }) => !metadata.name.startsWith("export"));
    return ours.every(({ status }) => isFinal(status?.phase)) && ours;
  }, PATIENCE);
  figure(
    "Growing objects, not refused by a named limit",
    ended.filter(({ status }) => !status?.message?.includes("limits.")).length,
    `of ${ended.length}`,
    { atMost: 0 },
  );
}

/** On the real kubelet, with the chart's 512 MiB. */
export async function crowd(): Promise<void> {
  await withNamespaces((greedy, quiet) =>
    watchingOperator("Growing objects beside 60 runs of 9 MB", async () => {
      const bystander = async (): Promise<void> => {
        const { status } = await quiet.run("bystander", { taskRef: { name: "one-line" } }, PATIENCE);
        figure("Another namespace's run, failed", Number(status?.phase !== "Succeeded"), "", { atMost: 0 });
      };
      const meanwhile = (): Promise<unknown> => Promise.all([growing(greedy), bystander()]);
      await exports(greedy, "60 runs of 9 MB", Array<"docker">(60).fill("docker"), 900, meanwhile);
    }),
  );
  await largeExports(Array.from({ length: 100 }, (_, at) => (at % 2 === 0 ? "docker" : "shell")));
}

/** The same with launchers alone, whose output does not depend on reading the log before it rotates. */
export function deliveries(): Promise<void> {
  return largeExports(Array<"shell">(100).fill("shell"));
}

async function largeExports(kinds: ("docker" | "shell")[]): Promise<void> {
  const s3 = new S3Server();
  await install(await s3.create());
  await withNamespaces((greedy) =>
    watchingOperator("100 runs of 15 MB", () => exports(greedy, "100 runs of 15 MB", kinds, 1500)),
  ).finally(() => install().then(() => s3.remove()));
}
