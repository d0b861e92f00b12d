import { type ReactNode, useState } from "react";
import { Notice } from "../parts/notice.tsx";

/** Shows only the first run that it is given. One that took its name could otherwise get a click that was meant for that. */
export function SameRun({ uid, children }: { uid: string; children: ReactNode }): ReactNode {
  const [first] = useState(uid);
  if (uid === first) return children;
  return (
    <Notice tone="warning" title="This run has been replaced by another of the same name.">
      <button type="button" className="more" onClick={() => location.reload()}>
        Read the new one
      </button>
    </Notice>
  );
}
