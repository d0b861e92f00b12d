import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { missingPlatforms } from "../../../scripts/release/images.ts";
import { checkout } from "../../harness/paths.ts";

const workflows = join(checkout, ".github/workflows");
const builderFor = (...nodes) => nodes.map((list) => `Name:      node\nPlatforms: ${list}\nLabels:\n`).join("\n");

test.for(readdirSync(workflows))("%s pins each action by its commit", (file) => {
  const { jobs } = parse(readFileSync(join(workflows, file), "utf8"));
  const actions = Object.values(jobs).flatMap(({ steps = [] }) => steps.flatMap(({ uses = [] }) => uses));
  expect(actions).not.toEqual([]);
  expect(actions.filter((action) => !/@[0-9a-f]{40}$/.test(action))).toEqual([]);
});

test.for([
  [["linux/amd64, linux/amd64/v2, linux/386"], "linux/amd64,linux/arm64", ["linux/arm64"]],
  [["linux/amd64, linux/arm64, linux/arm/v7"], "linux/amd64,linux/arm64/v8", []],
  [["linux/amd64*, linux/386", "linux/arm64*"], "linux/amd64,linux/arm64", []],
  [[], "linux/amd64", ["linux/amd64"]],
])("a builder with the nodes %j, asked for %s, lacks %j", ([nodes, wanted, missing]) => {
  expect(missingPlatforms(wanted, builderFor(...nodes))).toEqual(missing);
});
