import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Short files that take minutes. In a new clone vitest goes by size, and would leave them to run alone at the end. */
const LONGEST = ["cluster/web.test.ts", "cluster/package.test.ts", "corpora/launchers.test.ts"];

export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONGEST.some((end) => moduleId.endsWith(end)) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
