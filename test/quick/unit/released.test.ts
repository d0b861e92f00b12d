import { cp, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { checkout } from "../../harness/paths.ts";
import { run } from "../../harness/process.ts";
import { canReuse, extract, releasedSource } from "../../harness/released/build.ts";
import { RELEASED_COMMITS } from "../../harness/released/commits.ts";
import { offeredBy } from "../../harness/released/offered.ts";
import { folder } from "../../fixtures/folder.ts";

const released = new Map();
let current;
const lostFrom = (commit, offered) => [...released.get(commit)].filter((name) => !offered.has(name));

// The first run on a machine may have to install a release's packages.
beforeAll(async () => {
  const read = async (commit) => released.set(commit, await offeredBy(await releasedSource(commit)));
  [current] = await Promise.all([offeredBy(checkout), ...RELEASED_COMMITS.map(read)]);
}, 600_000);

test.for(RELEASED_COMMITS)("the checkout has every field, value, route, command, flag and metric of %s", (commit) => {
  expect(lostFrom(commit, current)).toEqual([]);
});

test("each kind of loss is noticed", async () => {
  // A released tree never changes, so these edits always find their place.
  const [commit] = RELEASED_COMMITS;
  const [source, tree] = [await releasedSource(commit), folder({})];
  for (const name of ["package.json", "tsconfig.json", "operator", "charts", "schemas"])
    await cp(join(source, name), join(tree, name), { recursive: true });
  await symlink(join(source, "node_modules"), join(tree, "node_modules"));
  for (const [file, from, to] of [
    ["charts/airstrip/files/crds/taskruns.yaml", " cachedFrom:", " reused:"],
    ["charts/airstrip/files/crds/taskruns.yaml", "- arun", "- run"],
    ["charts/airstrip/values.schema.json", '"warmPods": {', '"pool": {'],
    ["charts/airstrip/values.schema.json", '"Never"', '"Seldom"'],
    ["schemas/openapi.json", '"name": "parent"', '"name": "under"'],
    ["schemas/openapi.json", '"writeUrl": {', '"put": {'],
    ["operator/api/http/routes.ts", "/again", "/repeat"],
    ["operator/server/sdk/router.ts", '.get("/runs/get"', '.post("/runs/get"'],
    ["operator/controller/pod/launch.ts", "/pods/v1", "/pods/v2"],
    ["operator/cli/main.ts", ".addCommand(chartCommand())", ""],
    ["operator/cli/answer.ts", "--block", "--form"],
    ["operator/controller/metrics.ts", '"etcd_bytes"', '"stored_bytes"'],
    ["operator/controller/metrics.ts", '["purpose"]', '["why"]'],
  ])
    await writeFile(join(tree, file), (await readFile(join(tree, file), "utf8")).replace(from, to));

  expect(lostFrom(commit, await offeredBy(tree)).sort()).toEqual([
    "api GET /namespaces/:/runs query.parent",
    "api POST /namespaces/:/uploads reply.writeUrl",
    "command airstrip answer --block",
    "command airstrip chart",
    "field v1alpha1 TaskRun.status.cachedFrom",
    "metric airstrip_etcd_bytes (gauge)",
    "metric airstrip_status_writes_total{purpose}",
    "resource TaskRun as arun",
    "route GET /pods/v1/:/:/job",
    "route GET /v0/runs/get",
    "route POST /api/v1/namespaces/:/runs/:/again",
    "route PUT /pods/v1/:/:/output",
    'value .image.pullPolicy = "Never"',
    "value .limits.warmPods",
  ]);
});

test("a clone that lacks a released commit is told how to get it", async () => {
  const clone = folder({});
  await run("git", ["init"], { cwd: clone });
  await expect(extract(RELEASED_COMMITS[0], folder({}), clone)).rejects.toThrow("git fetch --unshallow");
});

describe("a release is built with the checkout's packages", () => {
  const one = { version: "1.0.0", integrity: "a" };
  const wanted = { "": {}, "node_modules/a": one, "node_modules/other-platform": { ...one, optional: true } };

  test.for([
    ["if they are the same", true, { "node_modules/a": one }],
    ["if there are more", true, { "node_modules/a": one, "node_modules/b": one, "node_modules/b/node_modules/a": one }],
    ["unless one is missing", false, {}],
    ["unless one has another version", false, { "node_modules/a": { ...one, version: "1.0.1" } }],
    ["unless one has other content", false, { "node_modules/a": { ...one, integrity: "b" } }],
    ["unless one has gained a nested one", false, { "node_modules/a": one, "node_modules/a/node_modules/b": one }],
  ])("%s", ([, expected, installed]) => {
    expect(canReuse(wanted, installed)).toBe(expected);
  });
});
