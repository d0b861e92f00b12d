// What keeps a person from running a task or a runbook.
import type { ReactNode } from "react";
import { Notice } from "./notice.tsx";
import { sentence } from "./states.tsx";
import { Text } from "./text.tsx";

interface Runnable {
  problem?: string;
  triggerProblem?: string;
  canExecute: boolean;
}

export function ObstacleNotices({ kind, of }: { kind: "task" | "runbook"; of: Runnable }): ReactNode {
  return (
    <>
      {of.problem !== undefined && (
        <Notice tone="danger" title={`This ${kind} cannot run until its author fixes it.`}>
          <Text>{sentence(of.problem)}</Text>
        </Notice>
      )}
      {of.triggerProblem !== undefined && (
        <Notice tone="warning" title="A trigger is broken.">
          <Text>{sentence(of.triggerProblem)}</Text>
        </Notice>
      )}
      {!of.canExecute && (
        <Notice title={`You may see this ${kind}, but not run it.`}>
          Ask a cluster administrator for the verb <code>execute</code> on it.
        </Notice>
      )}
    </>
  );
}

export function ObstacleBadges({ of }: { of: Runnable }): ReactNode {
  return (
    <>
      {of.problem !== undefined && <span className="badge danger">Not ready</span>}
      {of.triggerProblem !== undefined && <span className="badge warning">Broken trigger</span>}
      {!of.canExecute && <span className="badge neutral">View only</span>}
    </>
  );
}
