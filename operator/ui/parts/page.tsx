import { ChevronRight } from "lucide-react";
import { type ReactNode, useId } from "react";
import { Link } from "wouter";
import { visible } from "../text/visible.ts";
import { Text } from "./text.tsx";

interface PageProps {
  title: string;
  /** The list that this page belongs to. */
  parent?: { title: string; href: string };
  badge?: ReactNode;
  lead?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, parent, badge, lead, actions, children }: PageProps): ReactNode {
  return (
    <>
      <title>{`${visible(title)} · Airstrip`}</title>
      <header className="page-head">
        <div className="grow">
          {parent && (
            <nav className="crumbs" aria-label="Breadcrumb">
              <Link href={parent.href}>{parent.title}</Link>
              <ChevronRight aria-hidden />
            </nav>
          )}
          <div className="title">
            <h1>
              <Text>{title}</Text>
            </h1>
            {badge}
          </div>
          {lead && <div className="lead">{lead}</div>}
        </div>
        {actions && <div className="actions">{actions}</div>}
      </header>
      <div className="stack">{children}</div>
    </>
  );
}

export function Card({
  title,
  actions,
  children,
}: {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>
          <Text>{title}</Text>
        </h2>
        {actions && <div className="actions">{actions}</div>}
      </header>
      <div className="card-body">{children}</div>
    </section>
  );
}

/** A row of a `<dl className="facts">`, left out when it has no value. */
export function Fact({ name, children }: { name: string; children: ReactNode }): ReactNode {
  if (children === undefined || children === false) return null;
  return (
    <div>
      <dt>
        <Text>{name}</Text>
      </dt>
      <dd>{typeof children === "string" ? <Text>{children}</Text> : children}</dd>
    </div>
  );
}
