import { show } from "../../params/types.ts";

export type Header = [name: string, value: string];

/** These say where a request ends, so a wrong one would let a body pass for a second request. */
const FRAMING = ["content-length", "transfer-encoding", "connection", "upgrade"];

export function nameProblem(name: string): string | undefined {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name)
    ? undefined
    : `${show(name)} is not a header name; use letters, digits and -`;
}

export function headerProblem([name, value]: Header): string | undefined {
  if (nameProblem(name)) return nameProblem(name);
  if (FRAMING.includes(name.toLowerCase())) return `the header ${name} is set for you; leave it out`;
  // eslint-disable-next-line no-control-regex -- HTTP forbids them in a header
  if (/[\0-\x08\n-\x1f\x7f]/.test(value)) return `the header ${name} cannot hold a line break or control character`;
  return undefined;
}

/** Each layer's headers replace those of the same name in the layers before it. */
export function layered(...layers: Header[][]): Header[] {
  return layers.reduce((below, above) => {
    const names = new Set(above.map(([name]) => name.toLowerCase()));
    return [...below.filter(([name]) => !names.has(name.toLowerCase())), ...above];
  }, []);
}
