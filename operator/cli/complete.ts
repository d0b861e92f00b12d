import type { Command, Option } from "commander";
import type { Stored } from "../kube/resources.ts";
import { type ClusterOptions, findCluster, type OpenCluster } from "./cluster.ts";

const CLUSTER_PATIENCE_MS = 5000;

interface Line {
  command: Command;
  args: string[];
  flags: Record<string, string>;
  /** The flag whose value is being typed. */
  open?: Option;
}

/** What the last of `words` could become. Nothing means that the shell should offer files. */
export async function complete(program: Command, words: string[]): Promise<string[]> {
  const typed = words.at(-1) ?? "";
  const found = await candidates(program, read(program, words.slice(0, -1)), typed).catch(() => []);
  // Names and options come from the cluster, and a shell would paste them into the line as they are.
  return found.filter((word) => word.startsWith(typed) && /^[\p{L}\p{N}_.,:@%+=/-]+$/u.test(word));
}

function read(program: Command, words: string[]): Line {
  const line: Line = { command: program, args: [], flags: {} };
  for (const word of words) {
    const [flag = "", ...value] = word.split("=");
    const option = line.command.options.find(({ short, long }) => flag === short || flag === long);
    const subcommand = line.command.commands.find((command) => command.name() === word);
    if (line.open) {
      line.flags[line.open.attributeName()] = word;
      line.open = undefined;
    } else if (option?.required && value.length === 0) line.open = option;
    else if (option) line.flags[option.attributeName()] = value.join("=");
    else if (subcommand) line.command = subcommand;
    else line.args.push(word);
  }
  return line;
}

async function candidates(program: Command, line: Line, typed: string): Promise<string[]> {
  const { command, args, flags } = line;
  if (line.open) return flagValues(line, line.open, typed);
  if (typed.startsWith("-")) return [...command.options.flatMap(({ long }) => long ?? []), "--help"];
  if (command === program) return program.commands.map((one) => one.name()).filter((name) => !name.startsWith("_"));
  const last = command.registeredArguments.at(-1);
  const argument = command.registeredArguments[args.length] ?? (last?.variadic ? last : undefined);
  if (command.name() === "describe" || (argument?.name() === "task" && !("local" in flags)))
    return names("tasks", flags);
  return /^runs?$/.test(argument?.name() ?? "") ? names("taskruns", flags) : (argument?.argChoices ?? []);
}

async function flagValues({ command, args: [task], flags }: Line, flag: Option, typed: string): Promise<string[]> {
  if (flag.argChoices || "local" in flags) return flag.argChoices ?? [];
  if (flag.long === "--namespace") return names("namespaces", flags);
  if (flag.long === "--task") return names("tasks", flags);
  return flag.long === "--param" && command.name() === "run" && task ? parameters(task, flags, typed) : [];
}

async function names(plural: "namespaces" | "tasks" | "taskruns", flags: ClusterOptions): Promise<string[]> {
  const { TASK_RUNS, TASKS } = await import("../kube/resources.ts");
  const { listAll } = await import("../kube/scan.ts");
  const { client, namespace } = await openBriefly(flags);
  const resource = { namespaces: { apiVersion: "v1", kind: "Namespace", plural }, tasks: TASKS, taskruns: TASK_RUNS };
  const scope = { namespace: plural === "namespaces" ? undefined : namespace, metadataOnly: true };
  const listed = await listAll<Stored>(client, resource[plural], scope);
  return listed.map(({ metadata }) => metadata.name);
}

async function parameters(name: string, flags: ClusterOptions, typed: string): Promise<string[]> {
  const { optionsOf } = await import("../params/options.ts");
  const { textOf } = await import("../template/render.ts");
  const { requireTask } = await import("./run/runs.ts");
  const { client, namespace } = await openBriefly(flags);
  const { spec } = await requireTask(client, { namespace, name });
  return (spec.parameters ?? []).flatMap((parameter) => {
    if (!typed.includes("=")) return `${parameter.slug}=`;
    const options = optionsOf(parameter);
    const values = options.ok && Array.isArray(options.value) ? options.value.map(({ value }) => textOf(value)) : [];
    return (parameter.type === "boolean" ? ["true", "false"] : values).map((value) => `${parameter.slug}=${value}`);
  });
}

/** A shell waits for us, so a slow cluster is given up on. The time that our own code takes to load does not count. */
async function openBriefly(flags: ClusterOptions): Promise<OpenCluster> {
  const cluster = await findCluster(flags);
  setTimeout(() => process.exit(), CLUSTER_PATIENCE_MS).unref();
  return cluster;
}
