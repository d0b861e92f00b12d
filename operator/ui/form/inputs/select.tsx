import { useCombobox } from "downshift";
import { Check, ChevronDown, LoaderCircle, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Text } from "../../parts/text.tsx";
import { clip, visible } from "../../text/visible.ts";
import { labelsOf, namedBy, plainLabel, search } from "../choices.ts";
import { useUnfinished } from "../unfinished.ts";
import type { List } from "../use-lists.ts";
import type { ListProps } from "./control.ts";

const OPTIONS_SHOWN = 200;
const { stateChangeTypes: change } = useCombobox;

/** A list to pick one value from, or several. Typing narrows it, and what is typed stays until it is picked or removed. */
export function Select({ parameter, control, texts, onChange, list }: ListProps & { list: List }): ReactNode {
  const { multi } = parameter;
  const [query, setQuery] = useState<string>();
  const labels = labelsOf(parameter, list.state === "ready" ? list.options : []);
  const labelOf = (text: string): string => labels.get(text) ?? plainLabel(text);
  const typed = query?.trim() ?? "";
  const isPicked = !multi && texts[0] !== undefined && texts[0] === namedBy(labels, typed);
  useUnfinished(
    parameter.slug,
    typed === "" || isPicked
      ? undefined
      : `"${clip(typed, 60)}" is typed but not picked. Pick an option, or remove the text.`,
  );
  const found = search(labels, typed);
  const items = found.slice(0, OPTIONS_SHOWN);
  const toggle = (text: string): void =>
    onChange((before) => (before.includes(text) ? before.filter((one) => one !== text) : [...before, text]));
  const pick = (text: string | undefined): void => {
    if (text === undefined) return;
    setQuery(undefined);
    if (!multi) onChange(() => [text]);
    // Whoever types an option's name wants it in, also when it is in already.
    else if (typed === "" || !texts.includes(text)) toggle(text);
  };

  const { isOpen, highlightedIndex, openMenu, getInputProps, getMenuProps, getItemProps } = useCombobox<string>({
    items,
    inputId: control.id,
    // Our handlers do the picking. Downshift tells of a pick in an effect, and loses one that another update overtakes.
    selectedItem: null,
    inputValue: query ?? (multi || texts[0] === undefined ? "" : visible(labelOf(texts[0]))),
    stateReducer(state, { type, changes }) {
      if (type === change.InputChange || type === change.FunctionOpenMenu) return { ...changes, highlightedIndex: 0 };
      const picked = type === change.ItemClick || type === change.InputKeyDownEnter;
      return picked && multi
        ? { ...changes, isOpen: state.isOpen, highlightedIndex: query ? -1 : state.highlightedIndex }
        : changes;
    },
  });

  const input = getInputProps({
    ...control,
    placeholder: placeholderOf(list, multi && texts.length > 0),
    onFocus: (event) => event.currentTarget.select(),
    onChange({ currentTarget: { value } }) {
      setQuery(value);
      if (multi) return;
      const named = namedBy(labels, value);
      if (value.trim() === "") onChange(() => []);
      else if (named !== undefined) onChange(() => [named]);
    },
    onBlur() {
      if (typed === "" || isPicked) setQuery(undefined);
    },
    onKeyDown(event) {
      // Enter picks. One press too many must not start the task.
      if (event.key === "Enter") event.preventDefault();
      const picks = event.key === "Enter" || (event.key === "ArrowUp" && event.altKey);
      if (picks && !event.nativeEvent.isComposing) {
        // Someone may come back to text that they left, when the list has closed.
        const picked = (isOpen ? items[highlightedIndex] : undefined) ?? namedBy(labels, typed);
        if (picked === undefined && typed !== "" && !isOpen) openMenu();
        pick(picked);
      }
      if (event.key === "Escape") setQuery(undefined);
      if (event.key === "Backspace" && multi && !query) onChange((before) => before.slice(0, -1));
    },
  });

  return (
    <div className="select">
      <div className="select-box" data-invalid={control["aria-invalid"]}>
        {multi &&
          texts.map((text, index) => (
            <span className="chip" key={index}>
              <Text>{labelOf(text)}</Text>
              <button type="button" aria-label={`Remove ${visible(labelOf(text))}`} onClick={() => toggle(text)}>
                <X aria-hidden />
              </button>
            </span>
          ))}
        <input {...input} aria-labelledby={undefined} />
        {list.state === "loading" ? <LoaderCircle className="spin" aria-hidden /> : <ChevronDown aria-hidden />}
      </div>
      <div className="menu" hidden={!isOpen}>
        <ul {...getMenuProps({ "aria-label": `Options of ${control["aria-label"]}` })} aria-multiselectable={multi}>
          {isOpen &&
            items.map((item, index) => (
              <li
                key={item}
                {...getItemProps({ item, index, onClick: () => pick(item) })}
                aria-selected={texts.includes(item)}
                data-highlighted={index === highlightedIndex}
              >
                <Text>{labelOf(item)}</Text>
                {texts.includes(item) && <Check aria-hidden />}
              </li>
            ))}
        </ul>
        {items.length === 0 && (
          <p>{list.state === "ready" && query ? "Nothing matches." : placeholderOf(list, false)}</p>
        )}
        {found.length > items.length && <p>Type to find the other {found.length - items.length}.</p>}
      </div>
      {list.state === "failed" && (
        <p className="problem" role="alert">
          <Text>{list.message}</Text>
          <button type="button" className="more" onClick={list.retry}>
            Try again
          </button>
        </p>
      )}
    </div>
  );
}

function placeholderOf(list: List, hasChips: boolean | undefined): string {
  switch (list.state) {
    case "ready":
      return list.options.length === 0 ? "There are no options" : hasChips ? "" : "Choose…";
    case "loading":
      return "Loading options…";
    case "waiting":
      return visible(list.message);
    case "failed":
      return "The options could not be loaded";
  }
}
