import { type ReactNode, useEffect, useState } from "react";
import type { OutputDisplay } from "../../api/output-display.ts";
import type { Exact } from "../../json/exact.ts";
import type { Evaluator } from "../../template/evaluator.ts";
import { evaluator } from "../form/expressions.ts";
import { Notice } from "../parts/notice.tsx";
import { Fact } from "../parts/page.tsx";
import { MarkdownText } from "../parts/prose.tsx";
import { Loading, messageOf, sentence } from "../parts/states.tsx";
import { LongText, Text } from "../parts/text.tsx";
import { type Drawing, drawingOf } from "./drawing.ts";
import { FileView } from "./file-view.tsx";
import { OutputJson, OutputTables } from "./output-view.tsx";
import { TableView } from "./table-view.tsx";
import { Value } from "./value.tsx";

const MOST_ITEMS = 500;

/** The page's sandbox calls an expression secret when it has had to give up on it. */
const sandbox: Pick<Evaluator, "evaluate"> = {
  async evaluate(expression, scope) {
    const result = await evaluator.evaluate(expression, scope);
    if (result.secret) throw new Error("a template took too long or too much memory");
    return result;
  },
};

interface Props {
  display: OutputDisplay;
  output: Exact;
  fileName: string;
}

/** An output as its task asks for it to be drawn or, if it does not fit that, by its shape. */
export function DrawnOutput({ display, output, fileName }: Props): ReactNode {
  const [state, setState] = useState<{ drawing?: Drawing; problem?: string }>({});
  useEffect(() => {
    let isWanted = true;
    void drawingOf(display, output, sandbox)
      .then(
        (drawing) => ({ drawing }),
        (error: unknown) => ({ problem: messageOf(error) }),
      )
      .then((next) => isWanted && setState(next));
    return () => void (isWanted = false);
  }, [display, output]);

  if (state.drawing) return <Drawn drawing={state.drawing} language={display.language} fileName={fileName} />;
  if (state.problem === undefined) return <Loading what="the output" />;
  return (
    <>
      <Notice title="The task's outputDisplay does not fit this output.">
        <Text>{sentence(state.problem)}</Text>
      </Notice>
      <OutputTables output={output} fileName={fileName} />
    </>
  );
}

function Drawn({ drawing, language, fileName }: { drawing: Drawing; language?: string; fileName: string }): ReactNode {
  switch (drawing.type) {
    case "table": {
      const { titles, value } = drawing;
      if (!titles || !Array.isArray(value)) return <OutputTables output={value} fileName={fileName} />;
      return (
        <TableView
          Cell={Value}
          table={{ columns: titles.map((key) => ({ key })), rows: value }}
          label="Output"
          fileName={fileName}
        />
      );
    }
    case "json":
      return <OutputJson output={drawing.value} />;
    case "file":
      return <FileView id={drawing.id} preview />;
    case "text":
      return <MarkdownText text={drawing.text} />;
    case "code":
      return (
        <figure className="code">
          {language && (
            <figcaption className="hint">
              <Text>{language}</Text>
            </figcaption>
          )}
          <pre>
            <LongText length={20_000}>{drawing.text}</LongText>
          </pre>
        </figure>
      );
    case "statistic":
      return (
        <div className="statistic">
          <p className="muted">
            <Text>{drawing.label}</Text>
          </p>
          <strong>
            <LongText>{drawing.text}</LongText>
          </strong>
          <p className="muted">
            <Text>{drawing.sublabel}</Text>
          </p>
        </div>
      );
    case "descriptionList":
      return (
        <dl className="facts">
          {drawing.items.slice(0, MOST_ITEMS).map(([term, description], index) => (
            <Fact key={index} name={term}>
              <Value value={description} />
            </Fact>
          ))}
          <Fact name="Not shown">
            {drawing.items.length > MOST_ITEMS && `${drawing.items.length - MOST_ITEMS} more, which are in the JSON`}
          </Fact>
        </dl>
      );
  }
}
