// One gesture starts or answers one thing.
import { useMutation } from "@tanstack/react-query";
import { LoaderCircle, type LucideIcon } from "lucide-react";
import { type ComponentProps, type ReactNode, useRef } from "react";

export interface Once {
  /** Does nothing while `busy`. The action resolves to whether it sent anything. */
  start: (action: () => Promise<boolean>) => void;
  /** An action is under way, or has sent its request and the page has yet to move on. */
  busy: boolean;
  error: unknown;
}

/** After an action that sent something, no other starts until `round` changes. */
export function useOnce(round?: string): Once {
  // State would not do: two clicks can both arrive before the next render.
  const taken = useRef<{ round?: string }>(undefined);
  const { mutate, isPending, data, variables, error } = useMutation({
    mutationFn: ({ action }: { action: () => Promise<boolean>; round?: string }) => action(),
    onSettled(sent) {
      if (!sent) taken.current = undefined;
    },
  });
  return {
    start(action) {
      if (taken.current && taken.current.round === round) return;
      taken.current = { round };
      mutate({ action, round });
    },
    busy: isPending || (data === true && variables.round === round),
    error,
  };
}

interface Props extends Pick<ComponentProps<"button">, "children" | "ref"> {
  icon: LucideIcon;
  busy: boolean;
  disabled?: boolean;
}

/** Submits its form. It stays focusable when it cannot, so that the keyboard does not lose its place. */
export function SubmitButton({ icon: Icon, busy, disabled = false, children, ref }: Props): ReactNode {
  return (
    <button
      ref={ref}
      type="submit"
      className="button primary"
      aria-disabled={busy || disabled}
      // The second half of a double click was aimed at whatever stood here before.
      onClick={(event) => event.detail > 1 && event.preventDefault()}
    >
      {busy ? <LoaderCircle className="spin" aria-hidden /> : <Icon aria-hidden />}
      {children}
    </button>
  );
}
