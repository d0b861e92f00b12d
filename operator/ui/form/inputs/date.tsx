import { type ReactNode, type SyntheticEvent, useState } from "react";
import { fromLocal, isSkipped, pickerText } from "../local-time.ts";
import { useUnfinished } from "../unfinished.ts";
import type { SingleProps } from "./control.ts";

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;

export function DateInput({ parameter: { slug, type }, control, text, onChange }: SingleProps): ReactNode {
  const hasTime = type === "datetime";
  // The input keeps its own text, since a round trip through UTC would rewrite a year that is half typed.
  const [initial] = useState(() => pickerText(hasTime, text));
  const [unfinished, setUnfinished] = useState<string>();
  useUnfinished(slug, unfinished);
  // A half-filled picker reads as empty, and no change is reported on the way from empty to that.
  const look = ({ currentTarget }: SyntheticEvent<HTMLInputElement>): void => setUnfinished(lackOf(currentTarget));

  // A picker would show nothing of a link's value that it cannot take.
  if (initial === undefined) {
    return (
      <div className="inline">
        <input {...control} className="short" value={text} onChange={({ target }) => onChange(target.value)} />
        {hasTime && <span className="hint">UTC, unless it names another zone</span>}
      </div>
    );
  }
  return (
    <div className="inline">
      <input
        {...control}
        type={hasTime ? "datetime-local" : "date"}
        className="short"
        max={hasTime ? "9999-12-31T23:59" : "9999-12-31"}
        defaultValue={initial}
        onChange={(event) => {
          const { value } = event.target;
          onChange(hasTime && value ? fromLocal(value) : value);
          look(event);
        }}
        onKeyDown={look}
        onKeyUp={look}
        onBlur={look}
      />
      {hasTime && (
        <span className="hint">
          {zone} time
          {zone !== "UTC" &&
            text.endsWith("Z") &&
            unfinished === undefined &&
            `, which is ${text.replace("T", " ").replace(/(:00)?\.000Z$|Z$/, "")} UTC`}
        </span>
      )}
    </div>
  );
}

function lackOf({ type, value, validity }: HTMLInputElement): string | undefined {
  if (validity.badInput) return "Fill in every part with a day that exists, or clear it.";
  if (type === "datetime-local" && isSkipped(value)) return `The clocks skip this time in ${zone}. Pick another.`;
  return undefined;
}
