// What Tekton, Argo, CronJobs and JSON Schema call the things that we have.

/** By a field of ours, so that a word is only explained where that field may stand. */
const FIELDS: Record<string, string[]> = {
  parameters: ["params", "inputs", "arguments", "properties"],
  params: ["parameters", "inputs", "arguments", "values"],
  paramValues: ["params", "parameters", "arguments", "values"],
  source: ["script", "code", "inline", "query"],
  command: ["args", "cmd"],
  envVars: ["env", "environment"],
  docker: ["container"],
  shell: ["bash", "sh", "script", "steps"],
  node: ["javascript", "typescript", "js"],
  blocks: ["steps", "tasks"],
  startCondition: ["when", "if"],
  schedules: ["schedule", "cron"],
  cron: ["schedule"],
  timeout: ["activeDeadlineSeconds"],
  retries: ["backoffLimit", "retryStrategy", "retry"],
  constraints: ["nodeSelector"],
  podTemplate: ["volumes", "workspaces", "serviceAccountName", "podSpecPatch", "computeResources", "tolerations"],
  ttlSecondsAfterFinished: ["ttlStrategy", "ttl"],
  taskRef: ["task", "workflowTemplateRef", "templateRef"],
  options: ["enum", "choices"],
  regex: ["pattern"],
  name: ["title", "label", "displayName"],
  description: ["help", "summary"],
  default: ["value"],
  validate: ["minimum", "maximum", "minLength", "maxLength"],
  multi: ["items"],
  required: ["optional", "nullable"],
};

const TYPES: Record<string, string[]> = {
  shorttext: ["string", "str", "text"],
  integer: ["int", "long"],
  float: ["number", "double", "decimal"],
  boolean: ["bool"],
  upload: ["file"],
  datetime: ["timestamp", "date-time"],
  json: ["object", "dict", "map"],
  "the type of its items, with multi: true": ["array", "list"],
  "shorttext, with secret: true": ["password", "secret"],
  "shorttext, with options": ["enum", "choice", "select"],
};

export function ourField(word: string, allowed: string[]): string | undefined {
  const field = allowed.find((one) => FIELDS[one]?.includes(word));
  return field === "required" ? "required: false" : field;
}

export function ourType(word: unknown): string | undefined {
  return Object.keys(TYPES).find((type) => TYPES[type]?.includes(String(word).toLowerCase()));
}
