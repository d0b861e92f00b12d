import { type ContainerPlan, Refused, type Value } from "./plan.ts";

/** Linux's bound on one argument or `NAME=value`. Past it a container dies as it starts. */
const MAX_ENTRY_BYTES = 131_071;
/** Linux allows 2 MiB in all, but a Secret holds 1 MiB and a pod little more. */
const MAX_TOTAL_BYTES = 1_000_000;
/** Room for the name of the variable through which a secret argument travels. */
const SECRET_NAME_BYTES = 64;
const REMEDY = "pass large data as an upload";

/** Refuses, by name, what a process could not be started with. */
export function enforceLimits({ command = [], args = [], env }: ContainerPlan): void {
  const entries = [
    ...[...command, ...args].map((value) => measure(value, "an argument", value.secret ? SECRET_NAME_BYTES : 0)),
    ...[...env].map(([name, value]) => measure(value, `the variable ${name}`, name.length + 1)),
  ];
  const problems = entries.flatMap(({ origin, place, bytes, room, text }) => {
    if (text.includes("\0"))
      return [`${origin}: it holds a NUL character, which ${place} cannot; encode it, as base64 for one`];
    return bytes > room ? [`${origin}: it is ${bytes} bytes, and ${place} holds at most ${room}; ${REMEDY}`] : [];
  });
  if (problems.length > 0) throw new Refused("InvalidParams", problems.join("; "));

  const total = entries.reduce((sum, { stored }) => sum + stored, 0);
  if (total <= MAX_TOTAL_BYTES) return;
  const largest = entries.sort((a, b) => b.stored - a.stored).slice(0, 3);
  throw new Refused(
    "InvalidParams",
    `arguments and variables take ${total} bytes in all, and at most ${MAX_TOTAL_BYTES} fit; the largest are ${largest.map(({ origin }) => origin).join(", ")}; ${REMEDY}`,
  );
}

interface Entry {
  origin: string;
  place: string;
  text: string;
  bytes: number;
  room: number;
  stored: number;
}

function measure({ text, origin }: Value, place: string, nameBytes: number): Entry {
  const bytes = Buffer.byteLength(text);
  // A pod spec holds each $ twice.
  const stored = nameBytes + bytes + text.length - text.replaceAll("$", "").length;
  return { origin: origin ?? place, place, text, bytes, room: MAX_ENTRY_BYTES - nameBytes, stored };
}
