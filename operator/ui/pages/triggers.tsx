import { BellRing, CalendarClock, type LucideIcon, Webhook } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { TaskView, TriggerView } from "../../api/http/schemas.ts";
import { Card } from "../parts/page.tsx";
import { RunBadge } from "../parts/phase.tsx";
import { Text } from "../parts/text.tsx";
import { Ago } from "../parts/time.tsx";

type PageOf = (run: string) => string;

interface Props {
  of: Partial<Pick<TaskView, "schedules" | "webhooks" | "subscriptions">>;
  pageOf: PageOf;
}

/** What starts a task or a runbook by itself. */
export function Triggers({ of: { schedules = [], webhooks = [], subscriptions = [] }, pageOf }: Props): ReactNode {
  if (schedules.length + webhooks.length + subscriptions.length === 0) return null;
  return (
    <Card title="Triggers">
      <ul className="triggers">
        {schedules.map((one) => (
          <Trigger key={`schedule ${one.slug}`} trigger={one} icon={CalendarClock} kind="Schedule" pageOf={pageOf}>
            <p className="muted">
              <code>
                <Text>{one.cron}</Text>
              </code>{" "}
              <Text>{one.timeZone ?? "UTC"}</Text>
            </p>
            {one.suspend && <span className="badge neutral">Paused</span>}
            {one.nextTime && (
              <p className="muted">
                Next <Ago at={one.nextTime} />
              </p>
            )}
          </Trigger>
        ))}
        {webhooks.map((one) => (
          <Trigger key={`webhook ${one.slug}`} trigger={one} icon={Webhook} kind="Webhook" pageOf={pageOf}>
            <Address url={one.url} scheme={one.scheme} />
          </Trigger>
        ))}
        {subscriptions.map((one) => (
          <Trigger key={`subscription ${one.slug}`} trigger={one} icon={BellRing} kind="Subscription" pageOf={pageOf}>
            <p className="muted">
              <Text>{`${one.events.join(", ")}, of ${one.of?.join(", ") ?? "any task or runbook"}`}</Text>
            </p>
            {one.leftOut !== undefined && <p className="muted">Left out of storms: {one.leftOut}</p>}
          </Trigger>
        ))}
      </ul>
    </Card>
  );
}

/** A URL that is a secret stays off the screen until it is asked for. */
function Address({ url, scheme }: { url: string | undefined; scheme: string | undefined }): ReactNode {
  if (url === undefined) return <p className="muted">Its URL is shown to those who may run the task.</p>;
  const address = (
    <code>
      <Text>{url}</Text>
    </code>
  );
  if (scheme !== undefined)
    return (
      <p className="muted">
        {address} {scheme}
      </p>
    );
  return (
    <details>
      <summary>Show the secret URL</summary>
      {address}
    </details>
  );
}

function Trigger(props: {
  trigger: TriggerView;
  icon: LucideIcon;
  kind: string;
  pageOf: PageOf;
  children: ReactNode;
}): ReactNode {
  const { trigger, icon: Icon, kind, pageOf, children } = props;
  const { slug, name, description, lastRun, lastRunAt, lastPhase, lapse } = trigger;
  return (
    <li>
      <Icon role="img" aria-label={kind} />
      <div>
        <strong>
          <Text>{name ?? slug}</Text>
        </strong>
        {description && (
          <p className="muted">
            <Text>{description}</Text>
          </p>
        )}
        {children}
        {lastRun && (
          <p className="muted">
            <Link href={pageOf(lastRun)}>Last run</Link> {lastRunAt && <Ago at={lastRunAt} />}{" "}
            {lastPhase && <RunBadge run={{ phase: lastPhase }} />}
          </p>
        )}
        {lapse && (
          <p className="lapse">
            {kind === "Schedule" ? "Missed" : "Refused"} <Ago at={lapse.at} />. <Text>{lapse.message}</Text>
          </p>
        )}
      </div>
    </li>
  );
}
