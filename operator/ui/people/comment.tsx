import { type ReactNode, useId } from "react";
import { MAX_COMMENT_LENGTH } from "../../api/decision.ts";

interface Props {
  label: string;
  help?: string;
  text: string;
  onChange: (text: string) => void;
}

/** A few words that go with a request or a decision. */
export function Comment({ label, help, text, onChange }: Props): ReactNode {
  const id = useId();
  // With maxLength, a browser would cut a pasted text without a word.
  const isLong = text.length > MAX_COMMENT_LENGTH;
  return (
    <div className="field">
      <div className="field-head">
        <label htmlFor={id}>{label}</label>
        <span className="hint">optional</span>
      </div>
      {help && <p className="help">{help}</p>}
      <textarea
        id={id}
        className="comment"
        rows={2}
        value={text}
        aria-invalid={isLong}
        onChange={(event) => onChange(event.target.value)}
      />
      <p className="problem" aria-live="polite">
        {isLong && `Use at most ${MAX_COMMENT_LENGTH} characters.`}
      </p>
    </div>
  );
}
