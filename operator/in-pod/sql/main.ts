// The program of sql tasks. Statement N's rows, or the count of those it changed, go to the output's key QN.
import type { SqlJob } from "../../task/kinds/sql.ts";
import { requireVersion } from "../failure.ts";
import { appendOutput, flushOutput, setOutput } from "../print.ts";
import { runJob } from "./script.ts";

export default async function main(job: SqlJob): Promise<void> {
  requireVersion(job, 2);
  const log = (line: string): void => {
    flushOutput();
    console.log(line);
  };
  try {
    await runJob(job, { set: setOutput, append: appendOutput, log }, (stop) => process.on("SIGTERM", stop));
  } finally {
    flushOutput();
  }
}
