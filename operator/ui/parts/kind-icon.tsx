import { Code } from "lucide-react";
import type { ReactNode } from "react";
import ICONS from "virtual:kind-icons";

export function KindIcon({ kind }: { kind: string }): ReactNode {
  const Icon = ICONS.get(kind) ?? Code;
  return (
    <span className="tile">
      <Icon aria-hidden />
    </span>
  );
}
