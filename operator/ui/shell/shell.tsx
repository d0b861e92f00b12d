import { Compass, FolderLock } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { Link, useLocation, useRoute } from "wouter";
import type { Me } from "../../api/http/schemas.ts";
import { PAGES } from "../../api/http/web.ts";
import { recall, remember } from "../client/storage.ts";
import { Notice } from "../parts/notice.tsx";
import { Page } from "../parts/page.tsx";
import { Empty } from "../parts/states.tsx";
import { Text } from "../parts/text.tsx";
import { Home } from "../people/inbox.tsx";
import { SECTIONS } from "./sections.ts";
import { SideBar } from "./side-bar.tsx";
import { useSignInMethods } from "./sign-in.tsx";

export function Shell({ me }: { me: Me }): ReactNode {
  const [location] = useLocation();
  const [, place] = useRoute<{ namespace: string; path?: string; name?: string }>("/ns/:namespace/:path?/:name?");
  const namespace = place?.namespace ?? homeOf(me);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(location);
  const notice = useSignInMethods().data?.notice;

  useEffect(() => {
    if (namespace !== undefined) remember("namespace", namespace);
  }, [namespace]);
  // As after a page load, a keyboard or a screen reader starts at the top of the new page.
  useEffect(() => {
    if (shown.current === location) return;
    shown.current = location;
    if (!(document.activeElement instanceof HTMLSelectElement)) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [location]);

  return (
    <div className="shell">
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <SideBar me={me} namespace={namespace} path={place?.path} />
      <main id="main" ref={main} tabIndex={-1} key={location}>
        {notice && <Notice tone="warning">{notice}</Notice>}
        {namespace === undefined ? (
          <NoNamespace me={me} />
        ) : location === "/" || (place && !place.path) ? (
          <Home namespace={namespace} />
        ) : (
          <Content {...place} namespace={namespace} />
        )}
      </main>
    </div>
  );
}

function homeOf({ namespaces }: Me): string | undefined {
  return [recall("namespace"), "default"].find((name) => name && namespaces.includes(name)) ?? namespaces[0];
}

function Content({ namespace, path, name }: { namespace: string; path?: string; name?: string }): ReactNode {
  const section = SECTIONS.find((one) => one.path === path);
  if (section?.item && name !== undefined) return <section.item namespace={namespace} name={name} />;
  if (section?.list) return <section.list.page namespace={namespace} />;
  return (
    <Page title="No such page">
      <Empty icon={Compass} title="There is nothing at this address">
        <p>
          Check the link, or go to <Link href={PAGES.tasks(namespace)}>the tasks</Link>.
        </p>
      </Empty>
    </Page>
  );
}

function NoNamespace({ me }: { me: Me }): ReactNode {
  return (
    <Page title="Welcome">
      <Empty icon={FolderLock} title="There are no tasks that you can see">
        <p>
          If your team has tasks, ask a cluster administrator to bind the role <code>airstrip-run</code> to{" "}
          <code>
            <Text>{me.username}</Text>
          </code>{" "}
          in their namespace. To add the first one, use <code>airstrip deploy</code> or <code>kubectl apply</code>.
        </p>
      </Empty>
    </Page>
  );
}
