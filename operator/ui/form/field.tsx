import { Lock } from "lucide-react";
import { type ReactNode, useId } from "react";
import type { Parameter } from "../../api/parameter.ts";
import type { ParamProblem } from "../../params/check.ts";
import { defaultOf } from "../../params/defaults.ts";
import { show } from "../../params/types.ts";
import { sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { clip, visible } from "../text/visible.ts";
import { labelOf } from "./draft.ts";
import type { Control, ListProps } from "./inputs/control.ts";
import { FileDrop } from "./inputs/file-drop.tsx";
import { Multi } from "./inputs/multi.tsx";
import { Select } from "./inputs/select.tsx";
import { Single } from "./inputs/single.tsx";
import type { List } from "./use-lists.ts";
import { regexMismatch } from "../../params/constraints.ts";
import { Description } from "../parts/prose.tsx";

const WRONG_FORM = "is not in the form that this field takes";

interface Props extends Omit<ListProps, "control"> {
  /** Present when the values are picked from one. */
  list: List | undefined;
  problem: ParamProblem | undefined;
  /** Whether the value has changed since `problem` was found. */
  isStale: boolean;
  /** What the input has against its own content. It comes before `problem`, which is about an earlier value. */
  unfinished: string | undefined;
}

/** A parameter's label, help, input and problem. */
export function Field({ list, problem, isStale, unfinished, ...props }: Props): ReactNode {
  const { parameter, texts } = props;
  const message = unfinished ?? (problem && describe(problem, parameter));
  // A link or a paste can bring characters that an input hides, or that reorder its text.
  const unseen = list || parameter.secret ? undefined : texts.find((text) => visible(text) !== text);
  const id = useId();
  const control: Control = {
    id,
    "aria-label": visible(labelOf(parameter)),
    "aria-describedby": `${id}-help ${id}-problem`,
    "aria-invalid": message !== undefined,
    "aria-required": parameter.required !== false,
  };
  return (
    <div className="field" data-slug={parameter.slug}>
      <div className="field-head">
        <label htmlFor={id}>
          <Text>{labelOf(parameter)}</Text>
        </label>
        {parameter.secret && (
          <span className="hint">
            <Lock aria-hidden /> secret
          </span>
        )}
        {parameter.required === false && <span className="hint">optional</span>}
      </div>
      <div id={`${id}-help`} className="help">
        {parameter.description && <Description text={parameter.description} />}
      </div>
      <Input {...props} control={control} list={list} />
      {unseen !== undefined && (
        <p className="help">
          With its unseen characters: <Text>{clip(unseen, 300)}</Text>
        </p>
      )}
      <p id={`${id}-problem`} className="problem" aria-live="polite">
        {message !== undefined && <Text>{message}</Text>}
      </p>
      {message?.includes(WRONG_FORM) && (
        <details className="help">
          {/* The last keystroke may have mended the value. Tab would then land here just before this goes, and lose the focus. */}
          <summary tabIndex={isStale ? -1 : undefined}>Show the pattern</summary>
          <code>
            <Text>{parameter.regex ?? ""}</Text>
          </code>
        </details>
      )}
    </div>
  );
}

function Input({ list, ...props }: ListProps & { list: List | undefined }): ReactNode {
  const { parameter, control, texts, onChange } = props;
  if (list) return <Select {...props} list={list} />;
  if (parameter.type === "upload") return <FileDrop {...props} />;
  if (parameter.multi) return <Multi {...props} />;
  return (
    <Single parameter={parameter} control={control} text={texts[0] ?? ""} onChange={(text) => onChange(() => [text])} />
  );
}

function describe({ cause, message }: ParamProblem, parameter: Parameter): string {
  const { type, multi } = parameter;
  if (cause === "expression") return `${sentence(message)} Tell the task's author.`;
  if (cause === "value") return sentence(message.replaceAll(regexMismatch(parameter.regex ?? ""), WRONG_FORM));
  const fallback = defaultOf(parameter);
  if (fallback !== undefined) return `Give a value. With none, the run would take the default, ${show(fallback)}.`;
  return type === "upload" ? "Choose a file." : multi ? "Give at least one value." : "This is required.";
}
