import { X } from "lucide-react";
import type { ReactNode } from "react";

/** It stays focusable when it cannot be used, so that the keyboard does not lose its place. */
export function RefuseButton({
  disabled,
  onRefuse,
  children,
}: {
  disabled: boolean;
  onRefuse: () => void;
  children: ReactNode;
}): ReactNode {
  return (
    <button
      type="button"
      className="button"
      aria-disabled={disabled}
      // The second half of a double click was aimed at whatever stood here before.
      onClick={(event) => disabled || event.detail > 1 || onRefuse()}
    >
      <X aria-hidden /> {children}
    </button>
  );
}
