{{- /* The labels and annotations of a run that the operator believes. */}}
{{- $name := printf "%s-origins-are-true" (include "airstrip.name" .) }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [airstrip.dev], apiVersions: ["*"], resources: [taskruns, runbookruns, approvals, formanswers], operations: [CREATE, UPDATE]}
  matchConditions:
    - name: not-the-operator
      expression: "!({{ include "airstrip.isOperator" . }})"
  variables:
    {{- range list "labels" "annotations" }}
    # Those that this request adds or changes.
    - name: {{ . }}
      expression: >-
        dyn(object).metadata.?{{ . }}.orValue({}).filter(key, key.startsWith('airstrip.dev/') && (oldObject == null ||
        dyn(oldObject).metadata.?{{ . }}[?key].orValue(null) != dyn(object).metadata.{{ . }}[key]))
    {{- end }}
    - name: runs
      expression: authorizer.group('airstrip.dev').resource(request.resource.resource)
    # Whoever may write a run's status, as a backup tool may, can say anything about it already.
    - name: trusted
      expression: variables.runs.subresource('status').namespace(request.namespace).check('update').allowed()
  validations:
    - expression: >-
        !(['schedule', 'webhook', 'subscription'].exists(trigger, 'airstrip.dev/' + trigger in variables.labels) ||
        'airstrip.dev/origin' in variables.labels && dyn(object).metadata.labels['airstrip.dev/origin'] in
        ['web', 'sdk', 'api', 'schedule', 'webhook', 'subscription', 'options', 'runbook', 'preview']) ||
        variables.trusted
      reason: Forbidden
      message: >-
        the labels airstrip.dev/origin, schedule, webhook and subscription say what made a run, and are the operator's to set;
        leave them out, or use the origin "cli" for the default TTL
    - expression: >-
        !('airstrip.dev/cache-scope' in variables.annotations) ||
        dyn(object).metadata.annotations['airstrip.dev/cache-scope'] != 'namespace' ||
        variables.runs.namespace(request.namespace).check('get').allowed() || variables.trusted
      reason: Forbidden
      message: the cache scope "namespace" needs the verb "get" on all its runs; leave out the annotation airstrip.dev/cache-scope
    - expression: "oldObject == null || !('airstrip.dev/mark' in variables.annotations) || variables.trusted"
      reason: Forbidden
      message: the annotation airstrip.dev/mark is the operator's to set; leave it as it is
    - expression: >-
        !('airstrip.dev/from' in variables.annotations || 'airstrip.dev/cancelled-from' in variables.annotations) ||
        variables.trusted
      reason: Forbidden
      message: the annotations airstrip.dev/from and airstrip.dev/cancelled-from are the operator's to set; leave them out
    - expression: >-
        !('airstrip.dev/cancelled-by' in variables.annotations) || variables.trusted ||
        dyn(object).metadata.annotations['airstrip.dev/cancelled-by'] == request.userInfo.username &&
        dyn(object).spec.?cancel.orValue(false)
      reason: Forbidden
      messageExpression: >-
        'the annotation airstrip.dev/cancelled-by must be your own user name, ' + request.userInfo.username +
        ', and come with spec.cancel'
---
{{ include "airstrip.policyBinding" (dict "root" . "name" $name) }}
