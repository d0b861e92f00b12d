import { testScripts } from "../../fixtures/sql-corpus/suite.ts";

testScripts();
