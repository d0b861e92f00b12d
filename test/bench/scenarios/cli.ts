import { join } from "node:path";
import { ANNOTATIONS } from "../../../operator/api/names.ts";
import { checkout } from "../../harness/paths.ts";
import { run } from "../../harness/process.ts";
import type { Contender, Scenario } from "../scenario.ts";

function node(...args: string[]): Contender {
  return async () => {
    const start = performance.now();
    await run(process.execPath, args, { cwd: checkout });
    return performance.now() - start;
  };
}

const program = join(checkout, "dist/airstrip.js");

export const cli: Scenario = {
  title: "The CLI, from start to exit",
  rounds: 21,
  pauseMs: 0,
  targets: { "airstrip --help": 3 },
  prepare: () =>
    Promise.resolve({
      "node -e 0": node("-e", "0"),
      "airstrip --help": node(program, "--help"),
      "airstrip run --local": node(program, "run", "--local", "examples/greet.yaml", "-p", "name=Ada"),
    }),
};

export const cliRun: Scenario = {
  title: "airstrip run of a shell task, less the time from the run's creation to its end",
  rounds: 21,
  targets: { "airstrip run": 3 },
  async prepare(namespace) {
    await namespace.task("one-line", { shell: { source: "echo airplane_output_set 1" } });
    const beyondRun: Contender = async () => {
      const start = performance.now();
      const { code, stderr } = await namespace.airstrip(["run", "one-line"]);
      const whole = performance.now() - start;
      if (code !== 0) throw new Error(stderr);
      const { metadata, status } = await namespace.getRun(/^Run (\S+)/.exec(stderr)?.[1] ?? "");
      return (
        whole - (Date.parse(status?.finishedAt ?? "") - Date.parse(metadata.annotations?.[ANNOTATIONS.createdAt] ?? ""))
      );
    };
    return { "airstrip --help": node(program, "--help"), "airstrip run": beyondRun };
  },
};
