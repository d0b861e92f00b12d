import type { Context, Replica } from "../runs/context.ts";
import { Inspector } from "../runs/definitions/tasks.ts";
import { Memo } from "./auth/memo.ts";
import { Rights } from "./auth/rights.ts";
import { Tokens } from "./auth/tokens.ts";
import { Inbox } from "./people/inbox.ts";
import { Ledger } from "./people/ledger.ts";
import { RunChanges } from "./runs/changes.ts";
import { Children } from "./runs/children.ts";
import { LiveOutputs } from "./runs/live-output.ts";

/** What requests are served with, on every replica. Its signal is aborted when the process is to stop. */
export interface Server extends Context {
  /** The operator's own namespace. */
  home: string;
  tokens: Tokens;
  rights: Rights;
  inspector: Inspector;
  changes: RunChanges;
  children: Children;
  /** The spellings of running tasks' secrets, by pod. */
  parentSecrets: Memo<string[]>;
  liveOutputs: LiveOutputs;
  inbox: Inbox;
  ledger: Ledger;
}

export function createServer(replica: Replica, home: string, signal: AbortSignal): Server {
  const context: Context = { ...replica, signal };
  const changes = new RunChanges(context);
  const rights = new Rights(replica.client);
  return {
    ...context,
    home,
    changes,
    tokens: new Tokens(replica),
    rights,
    inspector: new Inspector(replica),
    children: new Children(replica),
    parentSecrets: new Memo(() => 60_000),
    liveOutputs: new LiveOutputs(context),
    inbox: new Inbox(replica.watches, rights),
    ledger: new Ledger(context),
  };
}
