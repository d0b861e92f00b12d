// The page in Chromium, through `airstrip ui`. One file, so that its parts share one browser.
import { describe } from "vitest";
import { findingTests } from "./web/finding.ts";
import { formTests } from "./web/form.ts";
import { localTests } from "./web/local.ts";
import { looksTests } from "./web/looks.ts";
import { outputTests } from "./web/output.ts";
import { peopleTests } from "./web/people.ts";
import { runbookTests } from "./web/runbooks.ts";
import { runTests } from "./web/runs.ts";
import { seededTests } from "./web/seeded/suite.ts";
import { sendingTests } from "./web/sending.ts";
import { useSite } from "../../fixtures/site.ts";

const site = useSite();

describe("the form", () => formTests(site));
describe("sending a form", () => sendingTests(site));
describe("a form filled in at random", () => seededTests(site));
describe("output", () => outputTests(site));
describe("tasks and runs", () => runTests(site));
describe("finding things", () => findingTests(site));
describe("runbooks", () => runbookTests(site));
describe("requests and prompts", () => peopleTests(site));
describe("airstrip ui", () => localTests(site));
describe("every page", () => looksTests(site));
