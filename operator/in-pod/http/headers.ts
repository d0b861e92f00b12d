import { isUtf8 } from "node:buffer";
import type { Exact } from "../../json/exact.ts";

/** The response headers that a task asks for, by their names in lower case. One that was not sent is null. */
export function pickHeaders(received: NodeJS.Dict<string[]>, wanted: true | string[]): Map<string, Exact> {
  const names = wanted === true ? Object.keys(received) : wanted.map((name) => name.toLowerCase());
  return new Map(
    names.map((name): [string, Exact] => {
      const values = Object.hasOwn(received, name) ? received[name]?.map(asText) : undefined;
      // Cookies have commas in them, so they alone cannot be joined.
      return [name, (name === "set-cookie" ? values : values?.join(", ")) ?? null];
    }),
  );
}

/** Node reads a header as Latin-1, and servers mostly send UTF-8. */
function asText(value: string): string {
  const bytes = Buffer.from(value, "latin1");
  return isUtf8(bytes) ? bytes.toString() : value;
}
