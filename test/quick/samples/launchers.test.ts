import { readCorpus } from "../../fixtures/differential/program.ts";
import { testPrograms } from "../../fixtures/differential/suite.ts";

// Every tenth program. test/full/corpora has them all.
testPrograms(readCorpus().filter((_, index) => index % 10 === 0));
