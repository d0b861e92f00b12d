import { gzipSync } from "node:zlib";
import type { Limits } from "../api/settings.ts";
import type { TaskSpec } from "../api/task.ts";
import type { Problem } from "./check-task.ts";
import { describeSize } from "../output/bytes.ts";

/** Where a task asks for more than the operator's limits allow. */
export function checkLimits(spec: TaskSpec, { maxTimeoutSeconds, codeBytes }: Limits): Problem[] {
  const problems: Problem[] = [];
  if (spec.timeout !== undefined && spec.timeout > maxTimeoutSeconds) {
    problems.push({ path: ["timeout"], message: `${spec.timeout} is over the limit of ${maxTimeoutSeconds} seconds` });
  }
  const packed = JSON.stringify(spec).length * 3 > codeBytes ? packedBytes(spec) : 0;
  if (packed > codeBytes) {
    const message = `the task is ${describeSize(packed)} compressed, over the limit of ${describeSize(codeBytes)}; put its code in an image`;
    problems.push({ path: [], message });
  }
  return problems;
}

/** Gzip cannot quite undo base64, and code that is within the limit must not be refused for that. */
function packedBytes(spec: TaskSpec): number {
  let encoded = 0;
  const rest = JSON.stringify(spec, (key, value: unknown) =>
    key === "base64" && typeof value === "string" ? void (encoded += Math.floor(value.length * 0.75)) : value,
  );
  return Math.min(gzipSync(JSON.stringify(spec)).length, gzipSync(rest).length + encoded);
}
