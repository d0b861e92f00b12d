import { testScripts } from "../../fixtures/sql-corpus/suite.ts";

// Every seventh case. test/full/corpora has them all.
testScripts((index) => index % 7 === 0);
