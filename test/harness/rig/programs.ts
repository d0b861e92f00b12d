// What simulated pods do. Each of these is part of a Task's spec, whose image tells the node which behaviour is meant.
import type { SimulatedPod } from "../simulated/pod.ts";

export interface Simulated {
  docker: { image: string; envVars?: object };
}

type Behaviour = (pod: SimulatedPod) => unknown;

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

export function withVariables({ docker }: Simulated, envVars: object): Simulated {
  return { docker: { ...docker, envVars } };
}

/** The line that sets the output. */
export function setOutput(value: unknown): string {
  return `airplane_output_set ${JSON.stringify(value)}`;
}

export const SUCCEEDS = exits(0);
export const RUNS_ON = runsOn();

/** A pod of any other image, such as a shell task's, starts and runs on. */
export function behave(pod: SimulatedPod): unknown {
  const behaviour = behaviours.get(pod.object.spec?.containers[0]?.image ?? "");
  return behaviour ? behaviour(pod) : pod.start();
}
