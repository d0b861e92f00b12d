import { type ReactNode, useMemo, useState } from "react";
import { ROUTES } from "../../api/http/routes.ts";
import type { BlockView, RunbookRunView } from "../../api/http/runbook-schemas.ts";
import { formParameters } from "../../runbook/form.ts";
import { callOnce } from "../client/request.ts";
import { ParamForm } from "../form/param-form.tsx";
import { parseValues } from "../form/run-values.ts";
import { fixedSources } from "../form/use-lists.ts";
import { Value } from "../output/value.tsx";
import { Notice } from "../parts/notice.tsx";
import { Fact } from "../parts/page.tsx";
import { sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Moment } from "../parts/time.tsx";
import { Comment } from "../people/comment.tsx";

export function OpenForm({
  run,
  slug,
  form,
}: {
  run: RunbookRunView;
  slug: string;
  form: NonNullable<BlockView["form"]>;
}): ReactNode {
  const { namespace, name, uid, canAnswer } = run;
  const parameters = useMemo(() => formParameters(form.parametersText), [form.parametersText]);
  const [comment, setComment] = useState("");
  const send = (body: object): Promise<unknown> =>
    callOnce(
      ROUTES.answerForm,
      { namespace, name, block: slug },
      { ...body, uid, comment: comment.trim() || undefined },
    );
  return (
    <>
      {!canAnswer && (
        <Notice title="Someone else must answer this form.">
          That needs the verb <code>answer</code> on the runbook.
        </Notice>
      )}
      {canAnswer && form.isBarred && <Notice title="Someone else must answer this form.">You started the run.</Notice>}
      {form.refused && (
        <Notice tone="warning" title="The last answer was refused.">
          <Text>{sentence(form.refused)}</Text>
        </Notice>
      )}
      <ParamForm
        namespace={namespace}
        parameters={parameters}
        sources={fixedSources(`forms/${uid}/${slug}`, form.configNames)}
        submitLabel="Continue"
        disabled={!canAnswer || form.isBarred}
        round={form.refusedUid}
        onSubmit={(params) => send({ params })}
        {...(canAnswer && {
          footer: <Comment label="Comment" text={comment} onChange={setComment} />,
          refusal: { label: "Reject", send: () => send({ decision: "reject" }) },
        })}
        actions={() => (
          <span className="hint">
            Open until <Moment at={form.expiresAt} />
          </span>
        )}
      />
    </>
  );
}

export function Answer({
  answer,
  at,
  isRejection,
}: {
  answer: NonNullable<BlockView["answer"]>;
  at: string | undefined;
  isRejection: boolean;
}): ReactNode {
  const values = [...parseValues(answer.paramsText)];
  return (
    <>
      {values.length > 0 && (
        <dl className="facts">
          {values.map(([slug, value]) => (
            <Fact key={slug} name={slug}>
              <Value value={value} />
            </Fact>
          ))}
        </dl>
      )}
      {answer.comment && (
        <p>
          <Text>{answer.comment}</Text>
        </p>
      )}
      <p className="hint">
        {isRejection ? "Rejected" : "Answered"} by <Text>{answer.answeredBy}</Text>
        {at && " on "}
        {at && <Moment at={at} />}
      </p>
    </>
  );
}
