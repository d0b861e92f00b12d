import { MAX_COMMAND_BYTES } from "../../output/decoder.ts";
import { inParts } from "../../task/launch.ts";
import { type ContainerPlan, plain, type Runtime, type Value } from "../../task/plan.ts";
import { formsOf } from "../../task/secret-forms.ts";
import { loadPrograms } from "./programs.ts";

export interface LaunchOptions {
  /** Where the task's files are, if not at the plan's `codePath`. */
  codePath?: string;
  /** Where the launcher makes its own folder, if not in /var/tmp. */
  workPath?: string;
  /** The limit of one output command. */
  commandBytes?: number;
  /** With one, the launcher ends the log with a closing record. */
  nonce?: string;
  /** With this, the launcher delivers its copy of the output commands once the log is long enough to rotate. */
  delivery?: { url: string; token: string; rotationBytes: number; seconds: number };
  /** The launcher loads the code and then waits for a job, from where it would deliver. */
  warm?: boolean;
  /** How many runs a warm pod may serve. */
  runs?: number;
}

/** Each run reads the pod's log from the top, so a pod is not reused past this. Nor may its log rotate before a run. */
const REUSED_LOG_BYTES = 1024 * 1024;

const COMMANDS: Record<Runtime, string[]> = {
  shell: ["sh", "-c", 'eval "$AIRSTRIP_LAUNCHER"'],
  node: ["node", "-e", "eval(process.env.AIRSTRIP_LAUNCHER)"],
  python: ["python3", "-S", "-Wignore", "-c", "import os; exec(os.environ['AIRSTRIP_LAUNCHER'])"],
};

/** Gives a plan that asks for a launcher its command and the launcher's settings. The task sees none of those. */
export async function withLauncher(plan: ContainerPlan, options: LaunchOptions = {}): Promise<ContainerPlan> {
  const { launch } = plan;
  if (!launch) return plan;
  const { nonce, delivery, codePath = plan.codePath, commandBytes = MAX_COMMAND_BYTES } = options;
  const program = (await loadPrograms())[launch.runtime];
  const settings = {
    LAUNCHER: program.launcher,
    CALLER: program.caller,
    PRELOAD: program.preload,
    ENTRYPOINT: launch.entrypoint,
    FUNCTION: launch.function,
    SOURCE: launch.source,
    CODE: plan.codePath && codePath,
    WORK: options.workPath,
    // Past the limit, so that the warning can give the size of a command that is somewhat too long.
    LINE_BYTES: 2 * Math.max(commandBytes, 2 ** 20),
    REQUIREMENTS: launch.requirements,
    PACKAGES: launch.packages,
    REQUIRES_PYTHON: launch.requiresPython,
    HELPERS: launch.helpers ? program.helpers : undefined,
    NONCE: nonce,
    WARM: options.warm ? 1 : undefined,
    ...reuseSettings(options),
    POD_URL: delivery?.url,
    ROTATION_BYTES: delivery?.rotationBytes,
    DELIVERY_SECONDS: delivery?.seconds,
  };
  const env = new Map([...plan.env, ...secretVariables(plan)]);
  for (const [name, value] of Object.entries(settings)) {
    if (value !== undefined) env.set(`AIRSTRIP_${name}`, plain(String(value)));
  }
  // They are for the task's Node, and may name files that only it can find.
  const nodeOptions = launch.runtime === "node" && env.get("NODE_OPTIONS");
  if (nodeOptions) env.set("AIRSTRIP_NODE_OPTIONS", nodeOptions).delete("NODE_OPTIONS");
  if (delivery) env.set("AIRSTRIP_POD_TOKEN", { text: delivery.token, secret: true });
  return { ...plan, command: COMMANDS[launch.runtime].map(plain), env };
}

function reuseSettings({ runs = 1, delivery }: LaunchOptions): Record<string, number> {
  return runs > 1 && delivery ? { RUNS: runs, REUSE_BYTES: Math.min(REUSED_LOG_BYTES, delivery.rotationBytes) } : {};
}

/** The secrets' other spellings share the pod's Secret, which takes 1 MiB, with the values themselves. */
const SPELLINGS_LENGTH = 64 * 1024;

/** What node and python mask in a thrown message, longest first. */
export function secretVariables({ launch, secrets }: ContainerPlan): Map<string, Value> {
  const own = new Set(secrets);
  let room = SPELLINGS_LENGTH;
  const forms =
    launch?.runtime === "shell" ? [] : formsOf(secrets).filter((form) => own.has(form) || (room -= form.length) >= 0);
  const text = forms.length === 0 ? "" : JSON.stringify(forms.sort((a, b) => b.length - a.length));
  return inParts("AIRSTRIP_SECRETS", { text, secret: true });
}
