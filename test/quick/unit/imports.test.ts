import { join } from "node:path";
import { ESLint } from "eslint";
import ts from "typescript-eslint";
import { expect, test } from "vitest";

const root = join(import.meta.dirname, "../../..");
const eslint = new ESLint({ cwd: root, overrideConfig: ts.configs.disableTypeChecked });

async function problems(file, text) {
  const [{ messages }] = await eslint.lintText(text, { filePath: join(root, "operator", file) });
  return messages.filter(({ ruleId, fatal }) => fatal || ruleId === "airstrip/imports").map(({ message }) => message);
}

test.each([
  ["a later layer", "api/task.ts", 'import type { Kind } from "../task/kinds/kind.ts";', /api comes before task/],
  ["a later layer, when it runs", "pod/code.ts", 'await import("../server/app.ts");', /pod comes before server/],
  ["the controller", "cli/run.ts", 'export * from "../controller/lead.ts";', /Only main.ts/],
  [
    "a circle of types",
    "task/plan.ts",
    'import type { Planner } from "./planner.ts";',
    /circle: task.plan.ts > task.planner.ts > /,
  ],
  ["a folder that is no layer", "cli/run.ts", 'import "../utils/all.ts";', /utils is not among the layers/],
])(
  "the linter refuses an import of %s",
  async (_what, file, text, message) => {
    expect(await problems(file, text)).toEqual([expect.stringMatching(message)]);
  },
  60_000,
);

test("the linter lets main.ts import the controller", async () => {
  expect(await problems("main.ts", 'import "./controller/lead.ts";')).toEqual([]);
});
