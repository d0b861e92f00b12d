import type { ReactNode } from "react";
import type { Parameter } from "../../api/parameter.ts";
import { canonicalJson, type Exact, fromNative } from "../../json/exact.ts";
import { optionsOf } from "../../params/options.ts";
import { normalise } from "../../params/types.ts";
import { labelOf } from "../form/draft.ts";
import type { RunValues } from "../form/run-values.ts";
import { textOf } from "../output/tables.ts";
import { Value } from "../output/value.tsx";
import { Card, Fact } from "../parts/page.tsx";
import { messageOf } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import type { ShownValue } from "../../api/taskrun-status.ts";

const ITEMS_LISTED = 10;

interface Props extends RunValues {
  secretParams: readonly string[];
  /** For labels and order. */
  parameters: readonly Parameter[] | undefined;
  /** Has the labels of options that another task gave. */
  shown?: readonly ShownValue[];
}

/** `error` is why the defaults are missing. */
export function Params({ error, ...props }: Props & { error?: unknown }): ReactNode {
  if (props.values.size === 0 && props.secretParams.length === 0 && !error) return null;
  return (
    <Card title="Parameters">
      <ParamList {...props} />
      {Boolean(error) && (
        <p className="problem">
          <Text>{`The defaults that this run took cannot be shown. ${messageOf(error)}`}</Text>
        </p>
      )}
    </Card>
  );
}

export function ParamList({ values, defaulted, secretParams, parameters, shown }: Props): ReactNode {
  const known = new Map(parameters?.map((parameter) => [parameter.slug, parameter]));
  const slugs = [...new Set([...known.keys(), ...values.keys(), ...secretParams])].filter(
    (slug) => values.has(slug) || secretParams.includes(slug),
  );
  if (slugs.length === 0) return null;
  return (
    <dl className="facts">
      {slugs.map((slug) => {
        const parameter = known.get(slug);
        const value = values.get(slug) ?? null;
        const isSecret = secretParams.includes(slug) || (parameter?.secret && value !== null);
        return (
          <Fact key={slug} name={parameter ? labelOf(parameter) : slug}>
            {isSecret || value === null ? (
              <span className="null">{isSecret ? "secret" : "no value"}</span>
            ) : (
              <>
                <ParamValue parameter={parameter} value={value} />
                {!Array.isArray(parameter?.options) && <Label text={shown?.find((one) => one.slug === slug)?.label} />}
                {defaulted.has(slug) && <Label text="default" />}
              </>
            )}
          </Fact>
        );
      })}
    </dl>
  );
}

function ParamValue({ parameter, value }: { parameter: Parameter | undefined; value: Exact }): ReactNode {
  if (value === "") return <span className="null">empty</span>;
  // A file is given as its id alone.
  const whole = (item: Exact): Exact =>
    parameter?.type === "upload" && typeof item === "string"
      ? fromNative({ __airplaneType: "upload", id: item })
      : item;
  const labelled = (item: Exact): ReactNode => {
    const label = parameter && optionLabel(parameter, item);
    return (
      <>
        <Value value={whole(item)} />
        <Label text={label} />
      </>
    );
  };
  if (!parameter?.multi || !Array.isArray(value)) return labelled(value);
  if (value.length === 0 || value.length > ITEMS_LISTED) return <Value value={value.map(whole)} />;
  return value.map((item, index) => <div key={index}>{labelled(item)}</div>);
}

function Label({ text }: { text: string | undefined }): ReactNode {
  return (
    text && (
      <span className="muted">
        {" "}
        <Text>{`(${text})`}</Text>
      </span>
    )
  );
}

/** A label that only repeats the value is left out. */
function optionLabel(parameter: Parameter, value: Exact): string | undefined {
  const [options, normal] = [optionsOf(parameter), normalise(parameter.type, value)];
  if (!options.ok || !Array.isArray(options.value) || !normal.ok) return undefined;
  const { label } = options.value.find((one) => canonicalJson(one.value) === canonicalJson(normal.value)) ?? {};
  return label === textOf(value) ? undefined : label;
}
