import fc from "fast-check";

/** How often each is chosen, beside the others. */
const WEIGHTS = {
  ...{ run: 14, endPod: 8, failPod: 2, deletePod: 1, cancelRun: 1, deleteRun: 2 },
  ...{ editTask: 2, breakTask: 1, deleteTask: 1, editConfig: 3, deleteConfig: 1 },
  ...{ limitPods: 3, limitConfigMaps: 1, liftQuotas: 1 },
  ...{ failWrites: 5, cutWatches: 1, failOver: 3, goDown: 1, wait: 3, settle: 4 },
};

/** What to do, and two numbers that choose what to do it to. */
export interface Step {
  action: keyof typeof WEIGHTS;
  a: number;
  b: number;
}

export const STEPS_PER_ROUND = 25;

/** The seed fixes the steps. How they interleave with the operator's is left to chance. */
export function planRounds(seed: number, rounds: number): Step[][] {
  const actions = Object.entries(WEIGHTS).flatMap(([action, weight]) => Array(weight).fill(action));
  const step = fc.record({ action: fc.constantFrom(...actions), a: fc.nat(9999), b: fc.nat(9999) });
  const round = fc.array(step, { minLength: STEPS_PER_ROUND, maxLength: STEPS_PER_ROUND });
  return fc.sample(round, { seed, numRuns: rounds, unbiased: true });
}
