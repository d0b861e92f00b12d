import { type Code, functionSchema, paramsArgument, runsCode } from "../launch.ts";
import type { Kind } from "./kind.ts";

const code = runsCode("node", "task.ts");

/** A JavaScript or TypeScript function. It gets the parameters as one argument, and returns the output. */
export const node: Kind<Code> = {
  description: "Calls a JavaScript or TypeScript function, whose result is the output.",
  order: 3,
  icon: "Braces",
  schema: functionSchema,
  ...code,
  plan: (spec, planner) => ({ ...code.idle(spec, planner.input.settings), env: paramsArgument(planner) }),
};
