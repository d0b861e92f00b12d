import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import type { RunView } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { parseExact } from "../../json/exact.ts";
import { statusOf } from "../client/request.ts";
import { useFinalOutput, useRun } from "../client/use-run.ts";
import { FilesOf } from "../output/file-view.tsx";
import { OutputTables } from "../output/output-view.tsx";
import { Caveats } from "../pages/run-output.tsx";
import { Notice } from "../parts/notice.tsx";
import { Loading, messageOf, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Interactions } from "../people/interactions.tsx";
import { size } from "../text/amounts.ts";

/** A page may have fifty blocks, so a larger output is left to its run's own page. */
const SHOWN_BYTES = 2 ** 20;

interface Props {
  namespace: string;
  name: string;
  /** Where it matters that no other run has taken the name. */
  uid?: string;
  /** For a run whose failure nothing else on the page tells of. */
  saysFailure?: boolean;
}

/** Another run within a page: a runbook's block, or a request's preview. */
export function TaskBlock({ namespace, name, uid, saysFailure }: Props): ReactNode {
  const { run, liveText, error } = useRun(namespace, name);
  if (run && uid !== undefined && run.uid !== uid) return <p className="muted">Its run has been deleted.</p>;
  if (run) {
    return (
      <>
        {saysFailure && isFinal(run.phase) && run.phase !== "Succeeded" && (
          <Notice tone="danger" title="It did not succeed.">
            <Text>{sentence(run.message ?? "")}</Text>
          </Notice>
        )}
        <Interactions namespace={namespace} name={name} run={run} />
        <Output run={run} liveText={liveText} />
      </>
    );
  }
  if (!error) return <Loading what="the task's run" />;
  const forbidden = "Its output and log are for those who may read the runs in this namespace.";
  return (
    <p className="muted">
      <Text>{statusOf(error) === 403 ? forbidden : messageOf(error)}</Text>
    </p>
  );
}

function Output({ run, liveText }: { run: RunView; liveText: string | undefined }): ReactNode {
  const { namespace, name, phase, message, outputBytes } = run;
  const place = useMemo(() => ({ namespace, name }), [namespace, name]);
  const isLarge = outputBytes > SHOWN_BYTES;
  const final = useFinalOutput(run, !isLarge);
  const text = isLarge ? undefined : (final.text ?? liveText);
  const output = useMemo(() => (text === undefined ? null : parseExact(text, Infinity)), [text]);
  const remark = isLarge
    ? `The output is ${size(outputBytes)}.`
    : final.error
      ? messageOf(final.error)
      : !isFinal(phase) && message;
  return (
    <>
      <Caveats run={run} hasOutput={output !== null} />
      {output !== null && (
        <FilesOf value={place}>
          <OutputTables output={output} fileName={name} />
        </FilesOf>
      )}
      <p className="hint">
        {remark && <Text>{`${remark} `}</Text>}
        <Link href={PAGES.run(namespace, name)}>Log and details</Link>
      </p>
    </>
  );
}
