import { expect, test } from "vitest";
import { readCorpus } from "./program.ts";
import { testPrograms } from "./suite.ts";

const ranTwice = testPrograms(readCorpus());

test("in each language, some reused launcher did serve two runs", () => {
  expect([...ranTwice].sort()).toEqual(["node", "python", "shell"]);
});
