// Each export is a kind, and its name is the kind's field in a task's spec.
export { docker } from "./docker.ts";
export { shell } from "./shell.ts";
export { node } from "./node.ts";
export { python } from "./python.ts";
export { sql } from "./sql.ts";
export { rest } from "./rest.ts";
export { graphql } from "./graphql.ts";
export { slack } from "./slack.ts";
