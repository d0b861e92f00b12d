import { useMutation } from "@tanstack/react-query";
import { Download } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { ROUTES, urlOf } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { parseExact } from "../../json/exact.ts";
import { overNetwork, send } from "../client/request.ts";
import { useFinalOutput } from "../client/use-run.ts";
import { download } from "../output/download.ts";
import { OutputJson, OutputTables } from "../output/output-view.tsx";
import { Notice } from "../parts/notice.tsx";
import { Card } from "../parts/page.tsx";
import { Failed, Loading, messageOf, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { useQueryString } from "../parts/use-query-string.ts";
import { count, size } from "../text/amounts.ts";
import type { OutputDisplay } from "../../api/output-display.ts";
import { DrawnOutput } from "../output/drawn-output.tsx";

/** A larger output takes seconds and gigabytes to show, so the reader is asked first. */
const LARGE_BYTES = 32 * 2 ** 20;

export function RunOutput({
  run,
  liveText,
  display,
}: {
  run: RunView;
  liveText: string | undefined;
  display: OutputDisplay | undefined;
}): ReactNode {
  const { namespace, name } = run;
  const [query, change] = useQueryString();
  const asJson = query.get("view") === "json";
  const [insisted, setInsisted] = useState(false);
  const held = run.outputBytes > LARGE_BYTES && !insisted;
  const final = useFinalOutput(run, !held);
  const ended = isFinal(run.phase);
  const text = held || final.error ? undefined : (final.text ?? liveText);
  const output = useMemo(() => (text === undefined ? null : parseExact(text, Infinity)), [text]);
  const save = useMutation({
    async mutationFn() {
      const body = ended
        ? await overNetwork((await send(urlOf(ROUTES.getOutput, { namespace, name }))).blob())
        : (liveText ?? "null");
      download(`${name}.json`, "application/json", [body]);
    },
  });

  // What a task put out before it ended or failed need not have the shape that its display expects.
  const isDrawn = display !== undefined && run.phase === "Succeeded" && final.text !== undefined;

  const body = (): ReactNode => {
    if (final.error) return <Failed error={final.error} />;
    if (held) {
      return (
        <p className="nothing">
          The output is {size(run.outputBytes)}. Download it, or{" "}
          <button type="button" className="more" onClick={() => setInsisted(true)}>
            show it anyway
          </button>
          .
        </p>
      );
    }
    if (output !== null && !asJson && isDrawn) return <DrawnOutput display={display} output={output} fileName={name} />;
    if (output !== null)
      return asJson ? <OutputJson output={output} /> : <OutputTables output={output} fileName={name} />;
    if (ended && final.text === undefined) return <Loading what="the output" />;
    return (
      <p className="nothing">
        {ended ? "This run made no output." : "Output appears here as soon as the task makes some."}
      </p>
    );
  };

  return (
    <Card
      title="Output"
      actions={
        (output !== null || held) && (
          <>
            <div className="segments" role="group" aria-label="View">
              <button type="button" aria-pressed={!asJson} onClick={() => change({ view: "" })}>
                {isDrawn && (display.type ?? "table") !== "table" ? "Result" : "Table"}
              </button>
              <button type="button" aria-pressed={asJson} onClick={() => change({ view: "json" })}>
                JSON
              </button>
            </div>
            <button
              type="button"
              className="button"
              aria-label="Download JSON"
              onClick={() => save.isPending || save.mutate()}
            >
              <Download aria-hidden /> Download
            </button>
          </>
        )
      }
    >
      <div className="stack">
        {save.error && (
          <Notice tone="danger">
            <Text>{messageOf(save.error)}</Text>
          </Notice>
        )}
        <Caveats run={run} hasOutput={output !== null} />
        {body()}
      </div>
    </Card>
  );
}

export function Caveats({ run, hasOutput }: { run: RunView; hasOutput: boolean }): ReactNode {
  const { phase, outputComplete: complete, warnings, warningCount } = run;
  const doubtful =
    complete?.status === "False" || (complete?.status === "Unknown" && isFinal(phase) && run.startedAt !== undefined);
  return (
    <>
      {doubtful ? (
        <Notice
          tone="warning"
          title={complete.status === "False" ? "The output is incomplete." : "The output may be incomplete."}
        >
          <Text>{sentence(complete.message.replace("status.warnings", "the warnings below"))}</Text>
        </Notice>
      ) : (
        hasOutput &&
        (phase === "Failed" || phase === "Cancelled") && (
          <Notice tone="warning">
            This is what the task had put out when it {phase === "Failed" ? "failed" : "was cancelled"}.
          </Notice>
        )
      )}
      {warningCount > 0 && (
        <Notice tone="warning" title={count(warningCount, "warning")}>
          <ul>
            {warnings.map((warning, index) => (
              <li key={index}>
                <Text>{warning}</Text>
              </li>
            ))}
            {warningCount > warnings.length && <li>The log has the rest.</li>}
          </ul>
        </Notice>
      )}
    </>
  );
}
