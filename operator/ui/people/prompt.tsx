import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";
import type { PromptSummary, PromptView } from "../../api/http/people-schemas.ts";
import { ROUTES } from "../../api/http/routes.ts";
import { formParameters } from "../../runbook/form.ts";
import { queries } from "../client/queries.ts";
import { call, throughOutage } from "../client/request.ts";
import { ParamForm } from "../form/param-form.tsx";
import { runValues } from "../form/run-values.ts";
import { fixedSources } from "../form/use-lists.ts";
import { ParamList } from "../pages/run-params.tsx";
import { Notice } from "../parts/notice.tsx";
import { Card } from "../parts/page.tsx";
import { Loaded, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Moment } from "../parts/time.tsx";
import { clip } from "../text/visible.ts";
import { MarkdownText } from "../parts/prose.tsx";
import { INBOX } from "./inbox.tsx";

const LABEL_LENGTH = 60;

interface Props {
  place: { namespace: string; name: string };
  prompt: PromptSummary;
  onAnswered: () => void;
}

export function PromptCard(props: Props): ReactNode {
  const { id, state } = props.prompt;
  const query = useQuery({
    queryKey: ["prompt", id, state],
    queryFn: ({ signal }) => call(ROUTES.getPrompt, { ...props.place, id }, { signal }),
    staleTime: Infinity,
  });
  return (
    <Card title={state === "Open" ? "Prompt" : `Prompt, ${state.toLowerCase()}`}>
      <Loaded query={query} what="the prompt">
        {(view) => <Body {...props} view={view} />}
      </Loaded>
    </Card>
  );
}

function Body({ place, prompt, onAnswered, view }: Props & { view: PromptView }): ReactNode {
  const { id, state, obstacle, answeredBy, answeredAt } = prompt;
  const { description, confirmText = "Continue", cancelText = "Decline", valuesText } = view;
  const parameters = useMemo(() => formParameters(view.parametersText), [view.parametersText]);
  async function send(body: object): Promise<void> {
    const once = (): Promise<unknown> => call(ROUTES.answerPrompt, { ...place, id }, { body });
    await throughOutage(once, "Your answer may have been taken, so reload the page.");
    void queries.invalidateQueries({ queryKey: [INBOX] });
    onAnswered();
  }
  return (
    <div className="stack">
      {description ? <MarkdownText text={description} /> : parameters.length === 0 && <p>Should the task go on?</p>}
      {obstacle && (
        <Notice title="Waiting for someone else to answer.">
          <Text>{sentence(obstacle)}</Text>
        </Notice>
      )}
      {state === "Open" && !obstacle && (
        <ParamForm
          namespace={place.namespace}
          parameters={parameters}
          sources={fixedSources(`prompts/${id}`, view.configNames)}
          submitLabel={<Text>{clip(confirmText, LABEL_LENGTH)}</Text>}
          onSubmit={(params) => send({ params })}
          refusal={{ label: <Text>{clip(cancelText, LABEL_LENGTH)}</Text>, send: () => send({ decision: "reject" }) }}
        />
      )}
      {valuesText && <ParamList {...runValues({ paramsText: valuesText })} secretParams={[]} parameters={parameters} />}
      {state === "Closed" && <p className="hint">The task stopped waiting before anyone answered.</p>}
      {answeredBy !== undefined && answeredAt && (
        <p className="hint">
          {state} by <Text>{answeredBy}</Text> on <Moment at={answeredAt} />
        </p>
      )}
    </div>
  );
}
