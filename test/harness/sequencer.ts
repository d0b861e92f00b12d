import { readFileSync } from "node:fs";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Short files that take minutes. In a new clone vitest goes by size, and would leave them to run alone at the end. */
const LONGEST = ["cluster/web.test.ts", "cluster/package.test.ts", "corpora/launchers.test.ts", "full/slow-rig/"];

/** `useOwnInstall` ends with the chart's defaults. The files that need those come next, so that one install serves them. */
function rankOf({ moduleId }: TestSpecification): number {
  const source = readFileSync(moduleId, "utf8");
  if (LONGEST.some((part) => moduleId.includes(part)) || source.includes("useOwnInstall(")) return 0;
  return /\buse(Release|FaultProxy)\(/.test(source) ? 2 : 1;
}

/** Vitest's own order, but for the changes that make a project end sooner. */
export class Sequencer extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const ranked = (await super.sort(files)).map((file) => ({ file, rank: rankOf(file) }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ file }) => file);
  }
}
