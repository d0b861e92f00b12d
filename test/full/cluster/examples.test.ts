import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { checkout, eventuallyPasses, TestNamespace } from "../../harness/index.ts";

const read = (path) => readFileSync(join(checkout, path), "utf8");
const verbIn = (text) => /kubectl (apply|create) (?:\S+ )*?-f /.exec(text)?.[1];

const files = readdirSync(join(checkout, "examples"))
  .filter((name) => name.endsWith(".yaml") && !name.endsWith(".task.yaml"))
  .map((name) => ({ title: `examples/${name}`, manifests: read(`examples/${name}`) }))
  .map((example) => ({ ...example, verb: verbIn(example.manifests) }));

// A block's verb is the first one shown in or after it, or else the last one before it.
const readme = read("README.md");
const blocks = [...readme.matchAll(/^```yaml\n(.*?)^```/gms)]
  .filter(([, manifests]) => manifests.includes("apiVersion: airstrip.dev/"))
  .map((block, index) => ({
    title: `README block ${index + 1}`,
    manifests: block[1],
    verb: verbIn(readme.slice(block.index)) ?? readme.slice(0, block.index).split("\n").map(verbIn).findLast(Boolean),
  }));

test("the README has an example, and names only example files that exist", () => {
  expect(blocks).not.toEqual([]);
  for (const [path] of readme.matchAll(/examples\/[\w./-]+\.yaml/g)) expect(read(path)).not.toBe("");
});

describe.concurrent.each([...files, ...blocks])("$title", ({ manifests, verb }) => {
  test("works with the verb that it shows", async ({ onTestFinished }) => {
    expect(verb, "the example must show its kubectl command").toBeDefined();
    const namespace = await new TestNamespace("example").create();
    onTestFinished(() => namespace.remove());
    expect(await namespace.kubectl([verb, "-f", "-"], { input: manifests })).toContain("created");
    // What needs a database or an API of the reader's is run by that kind's own tests.
    if (/^# Needs: /m.test(manifests)) return;

    await eventuallyPasses(async () => {
      for (const task of await namespace.objects.list("tasks")) {
        expect(task.status.conditions).toContainEqual(expect.objectContaining({ type: "Ready", status: "True" }));
      }
    });
    const outputs = [];
    for (const { metadata } of await namespace.objects.list("taskruns")) {
      await namespace.waitForPhase(metadata.name, "Succeeded");
      outputs.push((await namespace.airstrip(["output", metadata.name])).stdout.trim());
    }
    for (const [, promised] of manifests.matchAll(/^# Output: (.*)$/gm)) expect(outputs).toContain(promised);
  });
});

test("the README's example is the one in examples/", () => {
  const objects = (text) => parseAllDocuments(text).map((document) => document.toJS());
  expect(objects(blocks[0].manifests)).toEqual(objects(read("examples/greet.yaml")));
});
