import { Check } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Decision } from "../../api/decision.ts";
import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { queries } from "../client/queries.ts";
import { call, throughOutage } from "../client/request.ts";
import { startedBy } from "../pages/run-table.tsx";
import { Notice } from "../parts/notice.tsx";
import { SubmitButton, useOnce } from "../parts/once.tsx";
import { Card, Fact } from "../parts/page.tsx";
import { messageOf, sentence } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Moment } from "../parts/time.tsx";
import { TaskBlock } from "../runbook/task-block.tsx";
import { Comment } from "./comment.tsx";
import { INBOX } from "./inbox.tsx";
import { RefuseButton } from "./refuse-button.tsx";

type Request = NonNullable<RunView["request"]>;

interface Props {
  run: RunView;
  request: Request;
  /** The card of the run's values. */
  values: ReactNode;
  /** Whether that has them all, the defaults too. */
  isWhole: boolean;
}

/** A run that waits for a decision. On a phone it reads from the top: who and why, the values, the preview, the buttons. */
export function OpenRequest({ run, request, values, isWhole }: Props): ReactNode {
  const { preview } = request;
  return (
    <div className="stack request">
      <RequestFacts run={run} request={request} />
      {values}
      {preview && (
        <Card title="Preview">
          <div className="stack">
            <p className="muted">A dry run with these values, on the same version of the task.</p>
            <TaskBlock namespace={run.namespace} {...preview} saysFailure />
          </div>
        </Card>
      )}
      <Card title="Decision">
        {request.obstacle ? (
          <Notice title="Waiting for someone else to decide.">
            <Text>{sentence(request.obstacle)}</Text>
          </Notice>
        ) : (
          <DecisionForm run={run} isWhole={isWhole} />
        )}
      </Card>
    </div>
  );
}

export function RequestFacts({ run, request }: Pick<Props, "run" | "request">): ReactNode {
  const { approval } = run;
  return (
    <Card title="Request">
      <dl className="facts">
        <Fact name="Asked by">{startedBy(run)}</Fact>
        <Fact name="Reason">{request.reason}</Fact>
        <Fact name="Asked on">
          <Moment at={run.createdAt} />
        </Fact>
        <Fact name="Open until">{request.isOpen && <Moment at={request.expiresAt} />}</Fact>
        <Fact name={approval?.decision === "reject" ? "Rejected by" : "Approved by"}>{approval?.by}</Fact>
        <Fact name="Decided on">{approval && <Moment at={approval.at} />}</Fact>
        <Fact name="Comment">{approval?.comment}</Fact>
      </dl>
      {request.isOpen && request.refused && (
        <Notice tone="warning">
          <Text>{sentence(request.refused)}</Text>
        </Notice>
      )}
    </Card>
  );
}

function DecisionForm({ run: { namespace, name, uid }, isWhole }: Pick<Props, "run" | "isWhole">): ReactNode {
  const [comment, setComment] = useState("");
  const once = useOnce();
  const decide = (decision: Decision): void =>
    once.start(async () => {
      const send = (): Promise<unknown> =>
        call(ROUTES.decide, { namespace, name }, { body: { uid, decision, comment } });
      await throughOutage(send, "Your decision may have been taken, so reload the page.");
      void queries.invalidateQueries({ queryKey: [INBOX] });
      return true;
    });
  return (
    <form
      className="form"
      onSubmit={(event) => {
        event.preventDefault();
        if (isWhole) decide("approve");
      }}
    >
      <Comment label="Comment" text={comment} onChange={setComment} />
      {once.error !== null && (
        <Notice tone="danger">
          <Text>{messageOf(once.error)}</Text>
        </Notice>
      )}
      <div className="actions">
        <SubmitButton icon={Check} busy={once.busy} disabled={!isWhole}>
          Approve
        </SubmitButton>
        <RefuseButton disabled={once.busy} onRefuse={() => decide("reject")}>
          Reject
        </RefuseButton>
      </div>
    </form>
  );
}
