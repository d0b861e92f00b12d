import { writeFile } from "node:fs/promises";
import { Command, Option } from "commander";
import { API_VERSION } from "../api/names.ts";
import { STARTERS } from "./starters.ts";
import { note } from "./terminal.ts";

export function initCommand(): Command {
  return new Command("init")
    .description("Write NAME.yaml, a task that works, to start from")
    .argument("<name>", "the task's name, such as refund-order")
    .addOption(new Option("-k, --kind <kind>", "what it runs").choices(Object.keys(STARTERS)).default("shell"))
    .action(init);
}

async function init(given: string, { kind }: { kind: keyof typeof STARTERS }): Promise<void> {
  const name = given.replace(/\.ya?ml$/, "").replaceAll("_", "-");
  if (!/^[a-z]([a-z0-9-]{0,61}[a-z0-9])?$/.test(name))
    throw new Error(
      `"${given}" cannot be a task's name; use up to 63 lower-case letters, digits and -, and begin with a letter`,
    );
  const { fields, flags = "" } = STARTERS[kind];
  const file = `${name}.yaml`;
  const text = `apiVersion: ${API_VERSION}
kind: Task
metadata:
  name: "${name}"
spec:
  description: Greets someone.
  parameters:
    - { slug: name, name: Who to greet, type: shorttext, default: world }
  ${kind}:${fields}
`;
  await writeFile(file, text, { flag: "wx" }).catch((cause: NodeJS.ErrnoException) => {
    throw cause.code === "EEXIST" ? new Error(`${file} exists already; choose another name`, { cause }) : cause;
  });
  process.stdout.write(`${file}\n`);
  note(`Try it here:  airstrip run --local ${file} -p name=Ada${flags}`);
  note(`Deploy it:    airstrip deploy ${file}`);
}
