// A run's values and templates have running totals, so a small spec cannot grow into a large one.
import { expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../../../operator/api/settings.ts";
import { prepare, sandbox } from "../../../fixtures/task.ts";

const docker = { image: "busybox", command: ["true"] };
const list = (item, count) => ({ paramsText: `{"ids":[${Array(count).fill(item)}]}` });
const ids = (more) => ({ docker, parameters: [{ slug: "ids", type: "integer", multi: true, ...more }] });
const using = (...command) => ({ docker: { ...docker, command }, parameters: [{ slug: "a", type: "longtext" }] });
const long = { params: { a: "x".repeat(100_000) } };
const within = (limits) => ({ sandbox: sandbox.for("team", { ...DEFAULT_SETTINGS.limits, ...limits }) });

test.for([
  ["integers that are short to write", ids(), list("1e999", 170_000), "limits.valueBytes"],
  ["many empty objects", ids({ type: "json" }), list("{}", 300_000), "limits.jsonValues"],
  ["the same in params", ids({ type: "json" }), { params: { ids: Array(300_000).fill({}) } }, "limits.jsonValues"],
  [
    "a config variable many times",
    ids({ type: "configvar", options: ["API_KEY"] }),
    list('"API_KEY"', 100_000),
    "limits.valueBytes",
  ],
  ["many files", ids({ type: "upload" }), list('"upl1"', 1001), "limits.uploads"],
  ["a long list to validate", ids({ validate: "params.ids < 0" }), list(1, 100_000), "limits.validatedItems"],
  ["one value many times in a template", using("{{params.a}}".repeat(5000)), long, "limits.valueBytes"],
  ["the same in many templates", using(...Array(5000).fill("{{params.a}}")), long, "limits.valueBytes"],
  ["one long result", using("{{'x'.repeat(5e6)}}"), long, "limits.valueBytes"],
  ["a result of many values", using("{{Array(70000).fill([])}}"), long, "limits.jsonValues"],
])("%s: the run is refused, with the limit named", async ([, spec, run, limit]) => {
  expect(await prepare(spec, run, within({}))).toMatchObject({ ok: false, message: expect.stringContaining(limit) });
});

test("expressions that are each in time have a time in all", async () => {
  const slow = "{{(() => { for (const until = Date.now() + 30; Date.now() < until;); })()}}";
  const refusal = await prepare(using(slow.repeat(100)), long, within({ runTemplateMilliseconds: 100 }));
  expect(refusal).toMatchObject({
    reason: "TemplateError",
    message: expect.stringContaining("limits.runTemplateMilliseconds"),
  });
});

test("what users do bring passes: 100,000 ids, and 1,000 that are validated", async () => {
  const patient = () => within({ runTemplateMilliseconds: 60_000 });
  expect(await prepare(ids(), list(12345678, 100_000), patient())).toMatchObject({ image: "busybox" });
  expect(await prepare(ids({ validate: "params.ids < 0" }), list(1, 1000), patient())).toMatchObject({
    image: "busybox",
  });
});

test("a namespace whose expressions hang leaves a thread for the others", async () => {
  const scope = { globals: new Map(), secretPaths: [] };
  const hang = "(() => { for (const until = Date.now() + 400; Date.now() < until;); })()";
  let ended = 0;
  const hanging = Array.from({ length: 12 }, () =>
    sandbox
      .for("greedy")
      .evaluate(hang, scope)
      .then(() => ended++),
  );
  await sandbox.for("quiet").evaluate("1 + 1", scope);
  expect(ended).toBeLessThan(4);
  await Promise.all(hanging);
});
