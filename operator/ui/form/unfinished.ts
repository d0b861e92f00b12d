// An input can show something that is no value yet: half a date, or text typed into a list. The form must then refuse,
// since sending the value from before, or none, would not be what the person sees.
import { createContext, useContext, useId, useLayoutEffect } from "react";

export interface Unfinished {
  slug: string;
  /** What the person must do about it. */
  message: string;
}

/** Each input reports under an id of its own, since a parameter may have several. */
export const ReportUnfinished = createContext((_id: string, _state: Unfinished | undefined): void => undefined);

/** Holds the form back for as long as there is a message and the input is on the page. */
export function useUnfinished(slug: string, message: string | undefined): void {
  const id = useId();
  const report = useContext(ReportUnfinished);
  // A layout effect, so that the form knows before the next click or key arrives.
  useLayoutEffect(() => {
    if (message === undefined) return;
    report(id, { slug, message });
    return () => report(id, undefined);
  }, [report, id, slug, message]);
}
