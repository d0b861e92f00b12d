// A form's parameters travel as JSON text, since its options may hold numbers that an object in Kubernetes would round.
import * as z from "zod";
import { type Parameter, parameterSchema } from "../api/parameter.ts";
import { fromNative, parseExact, stringifyExact } from "../json/exact.ts";

export function formText(parameters: readonly Parameter[]): string {
  return stringifyExact(fromNative(parameters, Infinity));
}

/** `options` and `default` are exact values, which the parameter rules take as they are. */
export function formParameters(text: string): Parameter[] {
  const definitions = [parseExact(text, Infinity)].flat();
  return z.array(parameterSchema).parse(definitions.map((one) => (one instanceof Map ? Object.fromEntries(one) : one)));
}
