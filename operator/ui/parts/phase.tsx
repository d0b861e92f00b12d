import {
  Ban,
  CircleCheck,
  CircleDashed,
  CircleX,
  Hourglass,
  LoaderCircle,
  SkipForward,
  UserRoundPen,
} from "lucide-react";
import type { ReactNode } from "react";
import type { BlockState } from "../../api/runbookrun.ts";
import type { Phase } from "../../api/taskrun-status.ts";

const LOOKS = {
  Queued: [Hourglass, "neutral"],
  Pending: [CircleDashed, "neutral"],
  Running: [LoaderCircle, "info"],
  Succeeded: [CircleCheck, "success"],
  Failed: [CircleX, "danger"],
  Cancelled: [Ban, "warning"],
  Waiting: [UserRoundPen, "info"],
  Skipped: [SkipForward, "neutral"],
} as const;

export function PhaseBadge({ phase }: { phase: Phase | BlockState }): ReactNode {
  const [Icon, tone] = LOOKS[phase];
  return (
    <span className={`badge ${tone}`}>
      <Icon aria-hidden className={phase === "Running" ? "spin" : undefined} />
      {phase}
    </span>
  );
}

/** To a person, a run that waits for them is neither pending nor running. */
export function RunBadge({ run: { phase, reason } }: { run: { phase: Phase; reason?: string } }): ReactNode {
  return <PhaseBadge phase={reason === "WaitingForAnswer" || reason === "WaitingForApproval" ? "Waiting" : phase} />;
}
