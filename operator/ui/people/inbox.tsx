import { ChevronRight, Inbox, MessageCircleQuestion, ShieldCheck, SquarePen } from "lucide-react";
import type { ReactNode } from "react";
import { Link, Redirect } from "wouter";
import type { InboxItem } from "../../api/http/people-schemas.ts";
import { ROUTES, urlOf } from "../../api/http/routes.ts";
import { PAGES } from "../../api/http/web.ts";
import { useRoute } from "../client/queries.ts";
import { Page } from "../parts/page.tsx";
import { Empty, Loaded, Loading } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Ago } from "../parts/time.tsx";

/** The key of its query. */
export const INBOX = urlOf(ROUTES.inbox, {});
const REFRESH_MS = 5000;

const KINDS = {
  approval: { icon: ShieldCheck, label: "Approval", page: PAGES.run },
  prompt: { icon: MessageCircleQuestion, label: "Prompt", page: PAGES.run },
  form: { icon: SquarePen, label: "Form", page: PAGES.runbookRun },
};

/** It has every namespace, since a person should not have to know where they are needed. */
export function InboxPage({ namespace }: { namespace: string }): ReactNode {
  const query = useRoute(ROUTES.inbox, {});
  return (
    <Page title="Inbox">
      <Loaded query={query} what="the inbox">
        {({ items, total }) =>
          items.length === 0 ? (
            <Empty icon={Inbox} title="Nothing is waiting for you">
              <p>Requests that you may approve appear here, and so do the prompts and forms that you may answer.</p>
            </Empty>
          ) : (
            <>
              <ul className="card items">
                {items.map((item) => (
                  <Item key={item.uid} item={item} isElsewhere={item.namespace !== namespace} />
                ))}
              </ul>
              {total > items.length && <p className="hint">{`These are the oldest ${items.length} of ${total}.`}</p>}
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

function Item({ item, isElsewhere }: { item: InboxItem; isElsewhere: boolean }): ReactNode {
  const { icon: Icon, label, page } = KINDS[item.kind];
  return (
    <li>
      <Link href={page(item.namespace, item.name)}>
        <span className="tile">
          <Icon aria-hidden />
        </span>
        <span className="grow">
          <strong>
            <Text>{item.title}</Text>
          </strong>
          {item.reason && (
            <span>
              <Text>{item.reason}</Text>
            </span>
          )}
          <span className="muted">
            <Ago at={item.since} />
            {isElsewhere && ` in ${item.namespace}`}, from <Text>{item.runner ?? item.name}</Text>
          </span>
        </span>
        <span className="badge neutral wide-only">{label}</span>
        <ChevronRight aria-hidden />
      </Link>
    </li>
  );
}

/** The side bar is always there, so this also keeps the list fresh. */
export function InboxCount(): ReactNode {
  const total = useRoute(ROUTES.inbox, {}, { refresh: REFRESH_MS }).data?.total ?? 0;
  return total > 0 && <span className="count">{total}</span>;
}

/** Someone who may only decide begins at the inbox, and anyone else at the tasks. */
export function Home({ namespace }: { namespace: string }): ReactNode {
  const { data, error } = useRoute(ROUTES.inbox, {}, { query: { namespace } });
  if (!data && !error) return <Loading what="Airstrip" />;
  return <Redirect to={(data?.isHome ? PAGES.inbox : PAGES.tasks)(namespace)} replace />;
}
