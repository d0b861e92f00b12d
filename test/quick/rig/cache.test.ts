import { beforeAll, describe, expect, test } from "vitest";
import {
  behaves,
  computes,
  eventually,
  exits,
  HOUR,
  eventuallyPasses,
  useRig,
  withVariables,
  writesTo,
} from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("cache");
const elsewhere = rig.namespace("cache-other");
const unique = async (pod) => `airplane_output_set {"z":9007199254740993,"by":"${await pod.env("AIRPLANE_RUN_ID")}"}`;
const printsUnique = (code = 0, ...more) => computes(async (pod) => [await unique(pod), ...more], code);
const UNIQUE = printsUnique();
const cached = (more = {}, program = UNIQUE) => ({ allowCachedMaxAge: 600, ...program, ...more });
const run = async (name, task, more = {}, where = ns) =>
  (await where.run(name, { taskRef: { name: task }, ...more })).status;
const config = (value) =>
  ns.objects.apply({
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { name: "settings", labels: { "airstrip.dev/config": "true" } },
    data: { tier: value },
  });

describe.concurrent("equal requests", () => {
  const spec = cached({
    parameters: [
      { slug: "when", type: "datetime" },
      { slug: "count", type: "integer", default: 3 },
      { slug: "data", type: "json" },
    ],
  });
  const given = (data) => ({ paramsText: `{"when":"2026-03-01T12:00:00Z","data":${data}}` });
  beforeAll(async () => {
    await Promise.all([ns.task("report", spec), elsewhere.task("report", spec)]);
    await Promise.all([run("big", "report", given("9007199254740992")), run("one", "report", given("1"))]);
  });

  test.for([
    ["reordered", '{"data":1,"when":"2026-03-01T12:00:00Z"}'],
    ["spelled-out", '{"when":"2026-03-01T12:00:00Z","data":1,"count":"3"}'],
    ["zoned", '{"when":"2026-03-01T13:00:00+01:00","data":1}'],
  ])("%s parameters hit, with the exact output and no pod", async ([name, paramsText]) => {
    const status = await run(name, "report", { paramsText });
    expect(status).toMatchObject({ phase: "Succeeded", reason: "Cached", cachedFrom: "one" });
    expect(status.outputText).toBe('{"z":9007199254740993,"by":"one"}');
    expect(status.conditions.map(({ type, status }) => `${type}=${status}`).sort()).toEqual([
      "OutputComplete=True",
      "Ready=True",
    ]);
    expect(rig.podsOf(ns, name)).toEqual([]);
    expect(await ns.kubectl(["get", "arun", name])).toMatch(/CACHED.*\n.*Cached +one /);
  });

  test.for([
    ["bigger", given("9007199254740993"), "its parameters"],
    ["quoted", given('"1"'), "its parameters"],
    ["constrained", { ...given("1"), constraints: { "kubernetes.io/os": "linux" } }, "its constraints"],
  ])("%s misses, and says why", async ([name, more, why]) => {
    const status = await run(name, "report", more);
    expect(status.output.by).toBe(name);
    expect(status.cache).toMatchObject({ missReason: "Differs", miss: expect.stringContaining(why) });
  });

  test("another namespace misses", async () => {
    const status = await run("abroad", "report", given("1"), elsewhere);
    expect(status).toMatchObject({ output: { by: "abroad" }, cache: { missReason: "NoEarlierRun" } });
    await run("again", "report", given("1"), elsewhere);
    // A run is counted once the write of its status has been answered, which can be after we have read it.
    await eventuallyPasses(async () => {
      for (const result of ["hit", "miss"])
        expect(await rig.replica.metrics.text()).toContain(
          `airstrip_cache_lookups_total{namespace="${elsewhere.name}",result="${result}"} 1\n`,
        );
    });
  });

  test("172,801 seconds is refused", async () => {
    await ns.task("longest", cached({ allowCachedMaxAge: 172_800 }));
    await expect(ns.task("longer", cached({ allowCachedMaxAge: 172_801 }))).rejects.toThrow("172800");
    await expect(ns.start("longer", { taskRef: { name: "longest" }, allowCachedMaxAge: 172_801 })).rejects.toThrow(
      "172800",
    );
  });
});

describe("the cache", () => {
  test("a change of code or image misses, and one of the description does not", async () => {
    await ns.task("edited", cached());
    await run("edited-1", "edited");
    await ns.task("edited", cached({ description: "New words" }));
    expect((await run("edited-2", "edited")).cachedFrom).toBe("edited-1");
    await ns.task("edited", cached({ docker: { ...UNIQUE.docker, command: ["new"] } }));
    expect((await run("edited-3", "edited")).cache.miss).toContain("the task's version");
    await ns.task("edited", cached(printsUnique()));
    expect((await run("edited-4", "edited")).cache.miss).toContain("its image");
  });

  test("a change of a config value misses", async () => {
    await Promise.all([config("gold"), ns.task("tiered", cached(withVariables(UNIQUE, { TIER: { config: "tier" } })))]);
    await run("tiered-1", "tiered");
    expect((await run("tiered-2", "tiered")).cachedFrom).toBe("tiered-1");
    await config("silver");
    await rig.settle();
    expect((await run("tiered-3", "tiered")).cache.miss).toContain("a config variable");
  });

  test("the newest source wins, though it did not ask for the cache; and 0 always runs", async () => {
    await ns.task("fresh", cached());
    await run("fresh-1", "fresh");
    expect((await run("fresh-2", "fresh", { allowCachedMaxAge: 0 })).output.by).toBe("fresh-2");
    expect((await run("fresh-3", "fresh")).cachedFrom).toBe("fresh-2");
  });

  test("a schedule always runs, unless it asks for the cache", async () => {
    const cronIn = (hours) => `0 ${(new Date().getUTCHours() + hours) % 24} * * *`;
    const schedules = { asking: { cron: cronIn(6), allowCachedMaxAge: 172_800 }, plain: { cron: cronIn(12) } };
    await ns.task("timed", cached({ allowCachedMaxAge: 172_800, schedules }));
    await run("timed-1", "timed");
    await rig.advance(6 * HOUR);
    await rig.advance(6 * HOUR);
    const { asking, plain } = (await ns.objects.get("tasks", "timed")).status.schedules;
    expect((await ns.waitForEnd(plain.lastRun)).status.output.by).toMatch(/^timed-plain-/);
    expect((await ns.waitForEnd(asking.lastRun)).status.cachedFrom).toBe("timed-1");
  });

  test("a hit does not extend the age", async () => {
    await ns.task("aging", cached());
    await run("aging-1", "aging");
    await rig.advance(400);
    expect((await run("aging-2", "aging")).cachedFrom).toBe("aging-1");
    await rig.advance(201);
    const late = await run("aging-3", "aging");
    expect(late).toMatchObject({ output: { by: "aging-3" }, cache: { missReason: "Expired" } });
  });

  test.for([
    ["failed", printsUnique(1), "NotSucceeded"],
    ["incomplete", printsUnique(0, "airplane_output_set {"), "Incomplete"],
  ])("a run that is %s is never a source", async ([name, program, missReason]) => {
    await ns.task(name, cached({}, program));
    await run(`${name}-1`, name);
    expect(await run(`${name}-2`, name)).toMatchObject({ output: { by: `${name}-2` }, cache: { missReason } });
  });

  test("a cancelled run is never a source, and the runs that waited for it then run for themselves, at once", async () => {
    const held = behaves(async (pod) => {
      const line = await unique(pod);
      void pod.start();
      pod.print(line);
    });
    await ns.task("doomed", cached({}, held));
    await ns.start("doomed-1", { taskRef: { name: "doomed" } });
    await ns.waitForPhase("doomed-1", "Running");
    const others = ["doomed-2", "doomed-3"];
    for (const name of others) {
      await ns.start(name, { taskRef: { name: "doomed" } });
      await ns.waitForRun(name, ({ status }) => status.reason === "WaitingForTwin");
    }
    await ns.objects.patch("taskruns", "doomed-1", { spec: { cancel: true } });
    for (const name of others) await ns.waitForPhase(name, "Running");
    for (const name of others) await rig.finish(ns, name);
    for (const name of others)
      expect((await ns.waitForEnd(name)).status).toMatchObject({
        output: { by: name },
        cache: { missReason: "NotSucceeded" },
      });
  });

  test.for(["deleted", "cancelled"])(
    "a run does not wait for a twin that was %s before its first status",
    async (name) => {
      await ns.task(name, cached());
      const held = rig.proxy.inject(
        writesTo(ns.name, `taskruns/${name}-1/status`),
        { kind: "hold", what: "request" },
        1,
      );
      await ns.start(`${name}-1`, { taskRef: { name } });
      await held.strikes(1);
      if (name === "deleted") await ns.objects.delete("taskruns", `${name}-1`);
      else await ns.objects.patch("taskruns", `${name}-1`, { spec: { cancel: true } });
      await ns.start(`${name}-2`, { taskRef: { name } });
      const { status } = await ns.waitForRun(`${name}-2`, (one) => one.status?.phase);
      expect(status.cache.waitedFor).toBeUndefined();
      held.remove();
      expect((await ns.waitForEnd(`${name}-2`)).status.output.by).toBe(`${name}-2`);
    },
  );

  test("identical runs that arrive together share one execution", async () => {
    await ns.task("popular", cached());
    const statuses = await Promise.all(Array.from({ length: 12 }, (_, at) => run(`popular-${at}`, "popular")));
    expect(new Set(statuses.map(({ output }) => output.by)).size).toBe(1);
    expect(rig.pods.filter(({ object }) => object.metadata.name.startsWith("popular-"))).toHaveLength(1);
  });

  test("a hit's stored output is still readable after its source is deleted", async () => {
    const rows = Array.from({ length: 40 }, (_, at) => `airplane_output_append "${String(at).padStart(10_000, "0")}"`);
    await ns.task("large", cached({}, exits(0, ...rows)));
    const { outputRef } = await run("large-1", "large");
    const before = await rig.outputOf(ns, "large-1");
    expect((await run("large-2", "large")).cachedFrom).toBe("large-1");
    await ns.objects.delete("taskruns", "large-1");
    await eventually(async () => !(await ns.objects.find("configmaps", `${outputRef.key}-0`)));
    expect(JSON.parse(before)).toHaveLength(40);
    expect(await rig.outputOf(ns, "large-2")).toEqual(before);
  });
});
