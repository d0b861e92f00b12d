import { useMutation } from "@tanstack/react-query";
import { LogOut } from "lucide-react";
import type { ReactNode } from "react";
import { Link, useLocation } from "wouter";
import type { Me } from "../../api/http/schemas.ts";
import { AUTH_PATHS } from "../../api/http/web.ts";
import { send } from "../client/request.ts";
import icon from "../icon.svg";
import { Text } from "../parts/text.tsx";
import { visible } from "../text/visible.ts";
import { SECTIONS } from "./sections.ts";
import { useSignInMethods } from "./sign-in.tsx";
import { ThemeButton } from "./theme.tsx";

export function SideBar({
  me,
  namespace,
  path,
}: {
  me: Me;
  namespace: string | undefined;
  path: string | undefined;
}): ReactNode {
  const [, navigate] = useLocation();
  const methods = useSignInMethods().data;
  const signOut = useMutation({
    mutationFn: () => send(AUTH_PATHS.signOut, { method: "post" }),
    onSuccess: () => location.assign("/"),
  });
  const listed = SECTIONS.flatMap(({ path, list }) => (list ? [{ path, ...list }] : []));
  const current = listed.find((section) => section.path === path)?.path ?? "tasks";
  const hrefOf = (name: string, section: string): string => `/ns/${encodeURIComponent(name)}/${section}`;

  return (
    <header className="side-bar">
      <Link href="/" className="brand">
        <img src={icon} alt="" /> <span>Airstrip</span>
      </Link>
      {namespace !== undefined && (
        <>
          <label className="namespace">
            <span>Namespace</span>
            <select
              aria-label="Namespace"
              value={namespace}
              onChange={(event) => navigate(hrefOf(event.target.value, current))}
            >
              {[...new Set([namespace, ...me.namespaces])].sort().map((name) => (
                <option key={name} value={name}>
                  {visible(name)}
                </option>
              ))}
            </select>
          </label>
          <nav aria-label="Main">
            {listed.map((section) => (
              <Link
                key={section.path}
                href={hrefOf(namespace, section.path)}
                aria-current={section.path === path ? "page" : undefined}
              >
                <section.icon aria-hidden /> {section.title} {section.count && <section.count />}
              </Link>
            ))}
          </nav>
        </>
      )}
      <div className="account">
        <span className="grow" title={visible(me.username)}>
          <Text>{me.username}</Text>
        </span>
        <ThemeButton />
        {methods && !methods.local && (
          <button
            type="button"
            className="icon-button"
            aria-label="Sign out"
            title="Sign out"
            onClick={() => signOut.mutate()}
          >
            <LogOut aria-hidden />
          </button>
        )}
        {signOut.isError && (
          <p className="problem" role="alert">
            You are still signed in. Try again.
          </p>
        )}
      </div>
    </header>
  );
}
