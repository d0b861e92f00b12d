import { findCondition } from "../../api/meta.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { finishedAt } from "../retire/retention.ts";
import { differingParts, type KeyPart } from "./key.ts";
import { isSource, type Wanted } from "./sources.ts";

export interface Miss {
  missReason: "NoEarlierRun" | "Differs" | "NotSucceeded" | "Incomplete" | "Expired" | "Unreadable";
  miss: string;
}

const WORDS: Record<KeyPart, string> = {
  params: "its parameters",
  task: "the task's version",
  image: "its image",
  configs: "a config variable",
  resources: "a resource",
  constraints: "its constraints",
  runner: "its runner",
  settings: "the operator's store or pod settings",
};

/** Says why `nearest`, the run most like the wanted one, was of no use. */
export function explainMiss(wanted: Wanted, nearest: TaskRun | undefined, now: number): Miss {
  const cache = nearest?.status?.cache;
  if (!nearest || !cache) return { missReason: "NoEarlierRun", miss: "There is no earlier run of this task to reuse." };
  const { name } = nearest.metadata;
  if (cache.key !== wanted.key) {
    const facets = differingParts(wanted.facets, cache.facets).map((part) => WORDS[part]);
    const list = facets.join(" and ") || WORDS.params;
    return { missReason: "Differs", miss: `The nearest earlier run, ${name}, differs in ${list}.` };
  }
  const latest = `The latest identical run, ${name},`;
  if (nearest.status?.phase !== "Succeeded") return { missReason: "NotSucceeded", miss: `${latest} did not succeed.` };
  if (!isSource(nearest)) {
    const why = findCondition(nearest.status.conditions, "OutputComplete")?.message ?? "";
    return { missReason: "Incomplete", miss: `${latest} may have incomplete output. ${why}`.trim() };
  }
  const age = Math.ceil((now - finishedAt(nearest)) / 1000);
  return { missReason: "Expired", miss: `${latest} finished ${age} s ago, and ${wanted.maxAge} s are allowed.` };
}

export function unreadable({ metadata }: TaskRun, cause: string): Miss {
  return { missReason: "Unreadable", miss: `The output of ${metadata.name} could not be copied: ${cause}` };
}
