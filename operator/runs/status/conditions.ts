import { type Condition, findCondition } from "../../api/meta.ts";
import type { Phase } from "../../api/taskrun-status.ts";

export type Finding = Omit<Condition, "lastTransitionTime">;

/** The conditions by which kstatus, and so Flux and `helm --wait`, judge a resource. */
export function healthFindings(health: "working" | "ready" | "stalled", reason: string, message: string): Finding[] {
  const finding = (type: string, status: Finding["status"]): Finding => ({ type, status, reason, message });
  switch (health) {
    case "working":
      return [finding("Ready", "Unknown"), finding("Reconciling", "True")];
    case "ready":
      return [finding("Ready", "True")];
    case "stalled":
      return [finding("Ready", "False"), finding("Stalled", "True")];
  }
}

export function healthOf(phase: Phase): "working" | "ready" | "stalled" {
  if (phase === "Succeeded") return "ready";
  return phase === "Failed" || phase === "Cancelled" ? "stalled" : "working";
}

/** Gives each finding the time at which its status last changed. */
export function dated(findings: Finding[], before: Condition[] | undefined, now: number): Condition[] {
  return findings.map((finding) => {
    const old = findCondition(before, finding.type);
    return {
      ...finding,
      lastTransitionTime: old?.status === finding.status ? old.lastTransitionTime : new Date(now).toISOString(),
    };
  });
}
