// What simulated pods do. Each of these is part of a Task's spec, whose image tells the node which behaviour is meant.
import type { Script } from "../simulated/launcher.ts";
import type { SimulatedPod } from "../simulated/pod.ts";

export interface Simulated {
  docker: { image: string; envVars?: object };
}

/** `launch` starts the pod under a simulated launcher. */
type Behaviour = (pod: SimulatedPod, launch: (script: Script) => Promise<void>) => unknown;

const behaviours = new Map<string, Behaviour>();

/** Its pods do nothing but what this says. They are not even started. */
export function behaves(behaviour: Behaviour): Simulated {
  const image = `simulated:${behaviours.size}`;
  behaviours.set(image, behaviour);
  return { docker: { image } };
}

/** Its pods start, print these lines, and run until they are told to exit or are stopped. */
export function runsOn(...lines: string[]): Simulated {
  return behaves((pod) => {
    void pod.start();
    pod.print(...lines);
  });
}

/** Its pods start, print these lines and exit. */
export function exits(code: number, ...lines: string[]): Simulated {
  return behaves((pod) => {
    void pod.start();
    pod.print(...lines);
    return pod.exit(code);
  });
}

/** Its pods start, print the lines that `script` gives, and exit with its code. It can read the pod's variables. */
export function computes(script: (pod: SimulatedPod) => string[] | Promise<string[]>, code = 0): Simulated {
  return behaves(async (pod) => {
    const lines = await script(pod);
    void pod.start();
    pod.print(...lines);
    await pod.exit(code);
  });
}

/** A node task that does nothing but what this says. */
export function nodeBehaves(behaviour: Behaviour): { node: { image: string; source: string } } {
  return { node: { image: behaves(behaviour).docker.image, source: "export default () => {}" } };
}

/** A node task, cold, warm or reused, whose launcher runs this script for each run. By default each runs on. */
export function launches(script: Script = () => undefined): ReturnType<typeof nodeBehaves> {
  return nodeBehaves((_, launch) => launch(script));
}

export function withVariables({ docker }: Simulated, envVars: object): Simulated {
  return { docker: { ...docker, envVars } };
}

/** The line that sets the output. */
export function setOutput(value: unknown): string {
  return `airplane_output_set ${JSON.stringify(value)}`;
}

export const SUCCEEDS = exits(0);
export const RUNS_ON = runsOn();

/** Its output is the JSON that this template gives. */
export function echoes(template: string): Simulated {
  const task = computes(async (pod) => [`airplane_output_set ${await pod.env("VALUE")}`]);
  return withVariables(task, { VALUE: template });
}

/** A task whose output is its parameter. */
export const ECHOES = { parameters: [{ slug: "value", type: "json" }], ...echoes("{{JSON.stringify(params.value)}}") };

/** A pod of any other image starts and runs on. If it is a warm one with the Node launcher, it first takes a job. */
export const behave: Behaviour = (pod, launch) => {
  const { image = "", command = [], env = [] } = pod.object.spec?.containers[0] ?? {};
  const behaviour = behaviours.get(image);
  if (behaviour) return behaviour(pod, launch);
  const waitsForJob = command[0] === "node" && env.some(({ name }) => name === "AIRSTRIP_WARM");
  return waitsForJob ? launch(() => undefined) : pod.start();
};
