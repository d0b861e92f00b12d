import { describeSize } from "./bytes.ts";
import { collect, open, OpenArray, OpenObject, type Value } from "./containers.ts";
import { bytesOf, type Leaf, SHORT_LEAF_BYTES } from "./leaf.ts";
import type { PathStep } from "./path.ts";

/** `legacy` is the older form's append, which refuses an explicit null. */
export type Operation = "set" | "append" | "legacy";

type Container = OpenObject | OpenArray;

const MAX_KEYS = 1_000_000;
const PIECE_BYTES = 64 * 1024;
const ENTRY_BYTES = 80;
const LEAST_MEMBER_BYTES = 8;
const ROOT = '""';

/** A run's output, and the edits that commands make to it. */
export class Document {
  /** How many members have been given an entry of their own. Some may have gone since. */
  private entries = 0;
  /** Holds the output as its one member, so that the root needs no case of its own. */
  private readonly holder = new OpenObject(Buffer.from("{}"));

  constructor(
    initial: Leaf,
    private readonly maxBytes: number,
  ) {
    this.holder.put(ROOT, initial);
  }

  get bytes(): number {
    return this.root.length;
  }

  /** About what it takes in memory. */
  get memory(): number {
    return this.bytes + ENTRY_BYTES * Math.min(this.entries, this.bytes / LEAST_MEMBER_BYTES);
  }

  /** Makes the edit, or changes nothing and says why not. */
  edit(operation: Operation, path: readonly PathStep[], value: Leaf): string | undefined {
    const trail: Container[] = [];
    let parent: Container = this.holder;
    let step: PathStep = ROOT;
    let target: Value | undefined = this.root;
    for (const next of path) {
      if (target === undefined || target === "null") break;
      const container = this.enter(parent, step, target);
      if (typeof next === "string" && container instanceof OpenObject) target = container.members.get(next);
      else if (typeof next === "number" && container instanceof OpenArray) {
        if (next >= container.count) return pastTheEnd(trail.length, container.count);
        target = container.get(next);
      } else return wrongStep(trail.length, next, container);
      trail.push((parent = container));
      step = next;
    }

    if (operation !== "set" && target !== undefined && (target !== "null" || isLegacyTarget(operation, trail))) {
      return this.append(trail, this.enter(parent, step, target), value);
    }
    const rest = path.slice(trail.length);
    const index = rest.findIndex((next) => typeof next === "number");
    if (index !== -1) return wrongStep(trail.length + index, 0, "null");
    return this.replace(trail, step, target, wrap(rest, operation !== "set", value));
  }

  /** The exact text as it is now, however late the pieces are read. */
  pieces(): Iterable<string> {
    const parts: Leaf[] = [];
    collect(this.root, parts);
    return decode(parts);
  }

  private get root(): Value {
    return this.holder.members.get(ROOT) ?? "null";
  }

  /** Opens a child in place, so that even a command that fails does not pay for it twice. */
  private enter(parent: Container, step: PathStep, child: Value): Value {
    const opened = open(child);
    if (opened === child) return child;
    put(parent, step, opened);
    // A short one is closed again.
    if (opened instanceof OpenObject && opened.length > SHORT_LEAF_BYTES) this.entries += opened.members.size;
    return opened;
  }

  private append(trail: Container[], array: Value, value: Leaf): string | undefined {
    if (!(array instanceof OpenArray)) return `it appends to ${kindOf(array)}, which is not an array`;
    trail.push(array);
    const refusal = this.grow(trail, value.length + (array.count > 0 ? 1 : 0));
    if (refusal === undefined) array.push(value);
    return refusal;
  }

  private replace(trail: Container[], step: PathStep, old: Value | undefined, value: Leaf): string | undefined {
    const parent = trail.at(-1) ?? this.holder;
    let growth = value.length - (old?.length ?? 0);
    if (old === undefined && parent instanceof OpenObject) {
      if (parent.members.size >= MAX_KEYS) return "the object already has 1,000,000 keys; append to an array instead";
      if (parent.length > SHORT_LEAF_BYTES) this.entries++;
      growth += String(step).length + (parent.members.size > 0 ? 2 : 1);
    }
    const refusal = this.grow(trail, growth);
    if (refusal === undefined) put(parent, step, value);
    return refusal;
  }

  private grow(trail: Container[], growth: number): string | undefined {
    const size = this.bytes + growth;
    if (growth > 0 && size > this.maxBytes) {
      const sizes = `${describeSize(size)}, over the limit of ${describeSize(this.maxBytes)}`;
      return `it would make the output ${sizes}; store output in S3, which allows more, or write it as a file`;
    }
    for (const container of trail) container.length += growth;
    return undefined;
  }
}

function isLegacyTarget(operation: Operation, trail: Container[]): boolean {
  return operation === "legacy" && trail.length === 1;
}

function put(parent: Container, step: PathStep, value: Value): void {
  if (parent instanceof OpenObject) parent.put(String(step), value);
  else parent.put(Number(step), value);
}

/** The value inside the objects, and the array, that do not exist yet. */
function wrap(keys: readonly PathStep[], inArray: boolean, value: Leaf): Leaf {
  if (keys.length === 0 && !inArray) return value;
  const before = keys.map((key) => `{${key}:`).join("") + (inArray ? "[" : "");
  const after = (inArray ? "]" : "") + "}".repeat(keys.length);
  return typeof value === "string" ? before + value + after : Buffer.concat([before, value, after].map(bytesOf));
}

function* decode(parts: Leaf[]): Generator<string> {
  let short = "";
  for (const part of parts) {
    if (typeof part === "string") short += part;
    if (short !== "" && (typeof part !== "string" || short.length >= PIECE_BYTES)) {
      yield bytesOf(short).toString();
      short = "";
    }
    for (let at = 0, end; typeof part !== "string" && at < part.length; at = end) {
      end = at + PIECE_BYTES;
      while (((part[end] ?? 0) & 0xc0) === 0x80) end++; // never inside a character
      yield part.toString("utf8", at, end);
    }
  }
  if (short !== "") yield bytesOf(short).toString();
}

function wrongStep(index: number, step: PathStep, found: Value): string {
  const [kind, needed] = typeof step === "string" ? ["a key", "an object"] : ["an index", "an array"];
  return `step ${index + 1} of its path is ${kind}, which needs ${needed}, but the output has ${kindOf(found)} there`;
}

function pastTheEnd(index: number, count: number): string {
  return `step ${index + 1} of its path is past the end of an array of length ${count}; append to add an item`;
}

function kindOf(value: Value): string {
  if (value instanceof OpenObject) return "an object";
  if (value instanceof OpenArray) return "an array";
  const first = typeof value === "string" ? value[0] : value.toString("latin1", 0, 1);
  if (first === "t" || first === "f") return "a boolean";
  return first === "n" ? "null" : first === '"' ? "a string" : "a number";
}
