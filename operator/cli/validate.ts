import { Command } from "commander";
import type { ImportOptions } from "./airplane/definition.ts";
import { withImportOptions } from "./airplane/flags.ts";

export function validateCommand(): Command {
  return withImportOptions(new Command("validate"))
    .description("Check tasks and runs in files, with no cluster")
    .argument("<paths...>", "files, folders, or - for standard input")
    .option("--strict", "fail on warnings too")
    .addHelpText("after", "\nExamples:\n  airstrip validate tasks/\n  kustomize build . | airstrip validate -")
    .action(validate);
}

async function validate(paths: string[], options: ImportOptions & { strict?: boolean }): Promise<void> {
  const { checkManifests } = await import("./files/check.ts");
  const { Findings, plural } = await import("./files/findings.ts");
  const { loadManifests } = await import("./files/load.ts");
  const { defaultSandbox } = await import("./sandbox.ts");

  const findings = new Findings();
  const documents = await loadManifests(paths, findings, options);
  await checkManifests(documents, findings, defaultSandbox());
  const [errors, warnings] = [findings.count("error"), findings.count("warning")];
  if (documents.length === 0 && errors === 0) throw new Error(`there is no task or run in ${paths.join(", ")}`);
  process.stdout.write(findings.toString());
  process.stdout.write(
    `${plural(documents.length, "resource")}: ${plural(errors, "error")}, ${plural(warnings, "warning")}\n`,
  );
  if (errors > 0 || (options.strict && warnings > 0)) process.exitCode = 1;
}
