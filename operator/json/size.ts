import { CONTAINER_VALUES, ExactNumber } from "./exact.ts";

export interface Size {
  /** About the length of its text. */
  bytes: number;
  /** Counted as `parseExact` counts them. */
  values: number;
  depth: number;
}

const CLOSING = Symbol("the end of a list or an object");

/** Measures an exact value or a native one, however deep, without copying it. */
export function sizeOf(whole: unknown): Size {
  const size = { bytes: 0, values: 0, depth: 0 };
  let depth = 0;
  for (const rest = [whole]; rest.length > 0;) {
    const value = rest.pop();
    if (value === CLOSING) {
      depth--;
      continue;
    }
    const text = value instanceof ExactNumber ? value.text : value;
    const isContainer = typeof text === "object" && text !== null;
    size.values += isContainer ? CONTAINER_VALUES : 1;
    size.bytes += 2 + (typeof text === "string" ? text.length : 0);
    if (!isContainer) continue;
    size.depth = Math.max(size.depth, ++depth);
    rest.push(CLOSING);
    if (Array.isArray(text)) for (const item of text) rest.push(item);
    else
      for (const [key, member] of text instanceof Map ? (text as Map<string, unknown>) : Object.entries(text)) {
        size.bytes += key.length + 3;
        rest.push(member);
      }
  }
  return size;
}
