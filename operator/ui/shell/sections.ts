// Every page of a namespace. A section with a list is in the side bar.
import { History, Inbox, ListOrdered, type LucideIcon, SquareTerminal } from "lucide-react";
import type { ComponentType } from "react";
import { RunPage } from "../pages/run.tsx";
import { RunbookRunPage } from "../pages/runbook-run.tsx";
import { RunbookPage } from "../pages/runbook.tsx";
import { RunbooksPage } from "../pages/runbooks.tsx";
import { RunsPage } from "../pages/runs.tsx";
import { TaskPage } from "../pages/task.tsx";
import { TasksPage } from "../pages/tasks.tsx";
import { InboxCount, InboxPage } from "../people/inbox.tsx";

export interface Section {
  /** Its list is at /ns/NAMESPACE/PATH, and each item at /ns/NAMESPACE/PATH/NAME. */
  path: string;
  list?: { title: string; icon: LucideIcon; page: ComponentType<{ namespace: string }>; count?: ComponentType };
  item?: ComponentType<{ namespace: string; name: string }>;
}

export const SECTIONS: Section[] = [
  { path: "tasks", list: { title: "Tasks", icon: SquareTerminal, page: TasksPage }, item: TaskPage },
  { path: "runs", list: { title: "Runs", icon: History, page: RunsPage }, item: RunPage },
  { path: "runbooks", list: { title: "Runbooks", icon: ListOrdered, page: RunbooksPage }, item: RunbookPage },
  { path: "inbox", list: { title: "Inbox", icon: Inbox, page: InboxPage, count: InboxCount } },
  { path: "runbook-runs", item: RunbookRunPage },
];
