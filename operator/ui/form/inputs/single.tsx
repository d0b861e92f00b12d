import { type ClipboardEvent, lazy, type ReactNode, Suspense } from "react";
import { flushSync } from "react-dom";
import { isText } from "../../../params/types.ts";
import type { SingleProps } from "./control.ts";
import { DateInput } from "./date.tsx";

const Editor = lazy(() => import("./editor.tsx"));

/** The input for one value of a type. */
export function Single(props: SingleProps): ReactNode {
  const { parameter, control, text, onChange } = props;
  const { type, secret } = parameter;
  if (type === "boolean") {
    return (
      <input
        {...control}
        aria-required={undefined}
        type="checkbox"
        role="switch"
        className="toggle"
        checked={text === "true"}
        onChange={(event) => onChange(String(event.target.checked))}
      />
    );
  }
  if (type === "date" || type === "datetime") return <DateInput {...props} />;
  if ((type === "sql" || type === "json") && !secret) {
    return (
      <Suspense fallback={<div className="editor plain">{text}</div>}>
        <Editor {...props} language={type} />
      </Suspense>
    );
  }
  const shared = {
    ...control,
    value: text,
    spellCheck: !secret && type === "longtext",
    // Browsers ignore "off" on a password, and would fill in a saved one behind the dots.
    autoComplete: secret ? "new-password" : "off",
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };
  // A one-line input would drop the line breaks of a value that came from a link or an earlier run.
  if (type === "longtext" || type === "sql" || type === "json" || /[\r\n]/.test(text)) {
    return <textarea {...shared} rows={4} className={secret ? "masked" : undefined} />;
  }
  // Not type="number", which rounds past 2^53 and drops what it cannot read.
  return (
    <input
      {...shared}
      type={secret ? "password" : "text"}
      onPaste={secret ? (event) => pasteLines(event, onChange) : undefined}
      className={isText(type) ? undefined : "short"}
      placeholder={type === "integer" ? "Whole number" : type === "float" ? "Number" : undefined}
    />
  );
}

/** A line turns pasted line breaks into spaces, which nobody can see behind dots. Kept, they make it a text area. */
function pasteLines(event: ClipboardEvent<HTMLInputElement>, onChange: (text: string) => void): void {
  const pasted = event.clipboardData.getData("text/plain");
  if (!/[\r\n]/.test(pasted.replace(/[\r\n]+$/, ""))) return;
  event.preventDefault();
  const { id, value, selectionStart, selectionEnd } = event.currentTarget;
  flushSync(() => onChange(value.slice(0, selectionStart ?? 0) + pasted + value.slice(selectionEnd ?? 0)));
  document.getElementById(id)?.focus();
}
