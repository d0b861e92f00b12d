import { writeSync } from "node:fs";
import type * as Http from "node:http";
import { createRequire } from "node:module";

/** The launcher's file for lines to print, and for objects to add to the closing record. */
export const REPORT = 3;

/** Reads one of the launcher's settings and hides it from the task. */
export function takeSetting(name: string): string {
  const value = process.env[`AIRSTRIP_${name}`] ?? "";
  delete process.env[`AIRSTRIP_${name}`];
  return value;
}

/** Waits out a full pipe, also one that another process has made non-blocking, as Node and ssh do. */
export function writeAll(descriptor: number, data: Buffer): void {
  for (let at = 0; at < data.length;) {
    try {
      at += writeSync(descriptor, data, at);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Loaded only when needed, and not by `import`, which from Node 22 on would load all of `fetch` with it. */
export function httpFor(url: string): typeof Http {
  return createRequire(process.execPath)(url.startsWith("https:") ? "node:https" : "node:http") as typeof Http;
}
