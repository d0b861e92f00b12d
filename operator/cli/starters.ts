// What `airstrip init` writes under each kind's field, and the further flags with which it runs locally.
interface Starter {
  fields: string;
  flags?: string;
}

type StarterKind = "shell" | "python" | "node" | "docker" | "sql" | "rest" | "graphql" | "slack";

export const STARTERS: Record<StarterKind, Starter> = {
  shell: {
    fields: `
    source: |
      set -eu
      echo "What you print is the log."
      airstrip-output set greeting="Hello, $PARAM_NAME"`,
  },
  python: {
    fields: `
    source: |
      # /// script
      # dependencies = []
      # ///
      def main(params):
          print("What you print is the log.")
          return {"greeting": f"Hello, {params['name']}"}`,
  },
  node: {
    fields: `
    source: |
      export default async function (params: { name: string }) {
        console.log("What you print is the log.");
        return { greeting: \`Hello, \${params.name}\` };
      }`,
  },
  docker: {
    fields: `
    image: busybox:1.37
    command: [echo, "airplane_output_set {{JSON.stringify({ greeting: 'Hello, ' + params.name })}}"]`,
  },
  sql: {
    fields: `
    resource: db # a Secret of this name, labelled airstrip.dev/resource: postgres or mysql
    source: SELECT CONCAT('Hello, ', :name) AS greeting
    queryArgs: { name: "{{params.name}}" }`,
    flags: " --resource db=postgres://USER:PASSWORD@HOST/DATABASE",
  },
  rest: {
    fields: `
    resource: api # a Secret of this name, labelled airstrip.dev/resource: rest
    method: GET
    path: /
    urlParams: { name: "{{params.name}}" }`,
    flags: " --resource api=https://HOST",
  },
  graphql: {
    fields: `
    resource: api # a Secret of this name, labelled airstrip.dev/resource: graphql
    operation: "query ($name: String!) { __type(name: $name) { name } }"
    variables: { name: "{{params.name}}" }`,
    flags: " --resource api=https://HOST/graphql",
  },
  slack: {
    fields: `
    resource: team_slack # a Secret named team-slack, labelled airstrip.dev/resource: slack
    channel: general
    message: Hello, {{params.name}}`,
    flags: " --resource team_slack=INCOMING_WEBHOOK_URL",
  },
};
