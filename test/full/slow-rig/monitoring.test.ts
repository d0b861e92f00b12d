// The operator's real metrics, judged by Prometheus' own tool against the rules and the dashboard of the chart.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { helm } from "../../harness/commands.ts";
import { unpackedPrograms } from "../../harness/packages.ts";
import { chart } from "../../harness/paths.ts";
import { attempt } from "../../harness/process.ts";
import { exits, HOUR, MINUTE, RUNS_ON, SUCCEEDS, useRig } from "../../harness/rig/index.ts";
import { folder } from "../../fixtures/folder.ts";

const rig = useRig({ limits: { metricTasks: 12 } });
const ns = rig.namespace("monitoring");
const crowded = rig.namespace("crowded");
let promtool, rules, dashboard;

beforeAll(async () => {
  promtool = join(await unpackedPrograms("prometheus"), "promtool");
  const values = "image.repository=x,prometheusRule.enabled=true,grafanaDashboard.enabled=true";
  const text = await helm(["template", "--kube-version=1.30.0", chart, `--set=${values}`]);
  const objects = parseAllDocuments(text).map((document) => document.toJS());
  rules = objects.find((one) => one?.kind === "PrometheusRule").spec;
  dashboard = JSON.parse(objects.find((one) => one?.metadata.labels?.grafana_dashboard).data["airstrip.json"]);
});

async function scrape() {
  await rig.settle();
  const lines = (await rig.replica.metrics.text()).split("\n").filter((line) => line.startsWith("airstrip_"));
  return new Map(lines.map((line) => [line.slice(0, line.lastIndexOf(" ")), Number(line.split(" ").at(-1))]));
}
const series = (name, task, more = "") =>
  `airstrip_task_${name}{task_namespace="${ns.name}",kind="Task",task="${task}"${more}}`;
const ref = (name) => ({ taskRef: { name } });

/** Two scrapes, ten minutes each, on a clock that began at `origin`. */
function timeline(before, after, origin) {
  const at = (name, scraped) =>
    scraped.has(name) ? `${scraped.get(name) - (name.includes("_timestamp_") ? origin : 0)}x9` : "_x10";
  return [...new Set([...before.keys(), ...after.keys()])].map((name) => ({
    series: name,
    values: `${at(name, before)} ${at(name, after)}`,
  }));
}

async function promTest(unit) {
  const cwd = folder({
    "rules.yaml": JSON.stringify(rules),
    "test.yaml": JSON.stringify({ rule_files: ["rules.yaml"], tests: [{ interval: "1m", ...unit }] }),
  });
  const { stdout, stderr } = await attempt(promtool, ["test", "rules", "test.yaml"], { cwd });
  expect(stdout + stderr).toContain("SUCCESS");
}

/** Every rule must fire for exactly these. */
function firing(time, expected) {
  const samples = expected.map(([alertname, task]) => ({
    labels: `{alertname="${alertname}"${task ? `,task="${task}"` : ""}}`,
    value: 1,
  }));
  return { expr: 'count by (alertname, task) (ALERTS{alertstate="firing"})', eval_time: time, exp_samples: samples };
}

test("the alerts fire for what is wrong and for nothing else, and every panel of the dashboard has data", async () => {
  await rig.advanceToWhole(HOUR);
  const hourly = (more) => ({ schedules: { it: { cron: "0 * * * *", ...more } } });
  await ns.task("fails", { ...exits(1), ...hourly() });
  await ns.task("mended", { ...exits(1), ...hourly() });
  await ns.task("by-hand", exits(1));
  await ns.task("paused", { ...exits(1), ...hourly({ suspend: true }) });
  await ns.task("overlaps", { ...RUNS_ON, timeout: 4 * HOUR, ...hourly({ concurrencyPolicy: "Forbid" }) });
  await ns.run("warm-up", ref("fails"));
  await ns.task("fails", { ...SUCCEEDS, ...hourly() });
  await ns.run("once-fine", ref("fails"));
  const healthy = await scrape();
  await ns.task("fails", { ...exits(1), ...hourly() });
  await ns.run("by-hand", ref("by-hand"));
  await ns.run("paused", ref("paused"));
  await rig.advance(HOUR);
  await ns.task("mended", { ...SUCCEEDS, ...hourly() });
  await rig.advance(HOUR);
  const troubled = await scrape();

  const panels = dashboard.panels.map(({ targets: [{ expr }] }) => ({
    expr: `count(${expr.replaceAll("$namespace", ".*")}) > bool 0`,
    eval_time: "19m",
    exp_samples: [{ labels: "{}", value: 1 }],
  }));
  await promTest({
    input_series: timeline(healthy, troubled, rig.clock.now() / 1000 - 3 * HOUR),
    promql_expr_test: [
      firing("9m", []),
      firing("19m", [
        ["AirstripTaskFailing", "fails"],
        ["AirstripTriggersDropped", "overlaps"],
      ]),
      ...panels,
    ],
  });

  // The same replica as it would be if it had lost the lead and its rights, an hour on.
  const stuck = new Map(healthy).set("airstrip_leader", 0).set("airstrip_stale_watches", 1);
  expect(stuck.size).toBe(healthy.size);
  const late = ["fails", "mended", "overlaps"].map((task) => ["AirstripScheduleLate", task]);
  await promTest({
    input_series: timeline(stuck, stuck, healthy.get(series("next_tick_timestamp_seconds", "fails"))),
    promql_expr_test: [firing("19m", [["AirstripHasNoLeader"], ["AirstripCannotWatch"], ...late])],
  });
  expect(rules.groups[0].rules).toHaveLength(5);
  expect(
    await attempt(promtool, ["check", "metrics"], {
      input: (await rig.replica.metrics.text()).replaceAll(/^(# \w+ )?(nodejs|process)_.*\n/gm, ""),
    }),
  ).toMatchObject({ stderr: "" });
});

test("the time of the last success is there right after a restart, though its run has gone, and goes with its task", async () => {
  await ns.task("kept", SUCCEEDS);
  const { status } = await ns.run("kept", ref("kept"));
  expect((await scrape()).get(series("runs_total", "kept", ',phase="Succeeded"'))).toBe(1);
  await ns.objects.delete("taskruns", "kept");
  await rig.advance(MINUTE + 1);
  await rig.restart();
  expect((await scrape()).get(series("last_success_timestamp_seconds", "kept"))).toBe(
    Date.parse(status.finishedAt) / 1000,
  );
  await ns.run("kept-2", ref("kept"));
  await ns.objects.delete("tasks", "kept");
  expect([...(await scrape()).keys()].filter((name) => name.includes('"kept"'))).toEqual([]);
});

test("no namespace can make labels without bound", async () => {
  for (let n = 0; n < 8; n++) await crowded.task(`task-${n}`, SUCCEEDS);
  await crowded.run("last", ref("task-7"));
  await crowded.run("inline", { taskSpec: { ...SUCCEEDS, slug: "made_up" } });
  const counted = [...(await scrape()).keys()].filter(
    (name) => name.startsWith("airstrip_task_runs_total") && name.includes("Succeeded") && !name.includes(ns.name),
  );
  expect(counted.map((name) => /,task="(.*?)"/.exec(name)[1]).sort()).toEqual([
    "(inline)",
    "(other)",
    "task-0",
    "task-1",
    "task-2",
  ]);
});
