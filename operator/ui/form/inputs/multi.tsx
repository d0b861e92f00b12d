import { Plus, X } from "lucide-react";
import { type ClipboardEvent, type KeyboardEvent, type ReactNode, useRef, useState } from "react";
import { flushSync } from "react-dom";
import type { ListProps } from "./control.ts";
import { Single } from "./single.tsx";

/** A free-form list: one input of the parameter's type for each value. */
export function Multi({ parameter, control, texts, onChange }: ListProps): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  // Editors and date inputs keep their own text, so each must stay with its item when an earlier one goes.
  const [keys, setKeys] = useState(() => texts.map((_, index) => index));
  const label = control["aria-label"];
  const focus = (selector: string): void =>
    [...(box.current?.querySelectorAll<HTMLElement>(selector) ?? [])].at(-1)?.focus();

  const add = (): void => {
    flushSync(() => {
      setKeys([...keys, Math.max(0, ...keys) + 1]);
      onChange((before) => [...before, parameter.type === "boolean" ? "false" : ""]);
    });
    focus("input, textarea, .editor");
  };
  const remove = (index: number): void => {
    setKeys(keys.toSpliced(index, 1));
    onChange((before) => before.toSpliced(index, 1));
    focus(".add");
  };

  // In a list, Enter means another item. It must not start the task.
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || event.nativeEvent.isComposing || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    add();
  };

  // A column from a spreadsheet is several values. A text area can hold lines, so there they stay one.
  const onPaste = (event: ClipboardEvent, index: number): void => {
    const input = event.target;
    const lines = event.clipboardData
      .getData("text/plain")
      .split(/\r\n?|\n/)
      .filter((line) => line.trim() !== "");
    if (lines.length < 2 || !(input instanceof HTMLInputElement) || input.selectionStart === null) return;
    event.preventDefault();
    event.stopPropagation();
    const pasted = (
      input.value.slice(0, input.selectionStart) +
      lines.join("\n") +
      input.value.slice(input.selectionEnd ?? 0)
    ).split("\n");
    const fresh = Math.max(...keys) + 1;
    setKeys(keys.toSpliced(index + 1, 0, ...pasted.slice(1).map((_, at) => fresh + at)));
    onChange((before) => before.toSpliced(index, 1, ...pasted));
  };

  return (
    <div ref={box} className="multi" role="group" aria-label={label} onKeyDown={onKeyDown}>
      {texts.map((text, index) => (
        <div className="item" key={keys[index]} onPasteCapture={(event) => onPaste(event, index)}>
          <Single
            parameter={parameter}
            control={{
              ...control,
              id: index === 0 ? control.id : `${control.id}-${index}`,
              "aria-label": `${label} ${index + 1}`,
            }}
            text={text}
            onChange={(changed) => onChange((before) => before.with(index, changed))}
          />
          <button
            type="button"
            className="icon-button"
            aria-label={`Remove ${label} ${index + 1}`}
            onClick={() => remove(index)}
          >
            <X aria-hidden />
          </button>
        </div>
      ))}
      <button
        type="button"
        className="button add"
        aria-label={`Add to ${label}`}
        aria-describedby={control["aria-describedby"]}
        onClick={add}
      >
        <Plus aria-hidden /> Add
      </button>
    </div>
  );
}
