import { expect, test } from "vitest";
import { readCorpus } from "../../fixtures/differential/program.ts";
import { testPrograms } from "../../fixtures/differential/suite.ts";

const ranTwice = testPrograms(readCorpus());

test("in each language, some reused launcher did serve two runs", () => {
  expect([...ranTwice].sort()).toEqual(["node", "python", "shell"]);
});
