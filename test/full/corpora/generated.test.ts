import { generatePrograms } from "../../fixtures/differential/generate.ts";
import { testPrograms } from "../../fixtures/differential/suite.ts";

const { AIRSTRIP_SEED = 1, AIRSTRIP_PROGRAMS = 5 } = process.env;

testPrograms(generatePrograms(Number(AIRSTRIP_SEED), Number(AIRSTRIP_PROGRAMS)));
