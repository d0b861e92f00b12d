{{- $name := printf "%s-who-may-run" (include "airstrip.name" .) }}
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
      - {apiGroups: [airstrip.dev], apiVersions: ["*"], resources: [taskruns, runbookruns], operations: [CREATE]}
  matchConditions:
    # The operator makes runs for others, and checks their rights itself.
    - name: not-the-operator
      expression: "!({{ include "airstrip.isOperator" . }})"
  variables:
    - {name: spec, expression: dyn(object).spec}
    - name: runbooks
      expression: authorizer.group('airstrip.dev').resource('runbooks').namespace(request.namespace)
    - name: tasks
      expression: authorizer.group('airstrip.dev').resource('tasks').namespace(request.namespace)
    # A backup tool brings back others' runs, and children. Whoever may write a run's status is trusted as one.
    - name: restored
      expression: >-
        has(object.metadata.annotations) && 'airstrip.dev/mark' in object.metadata.annotations &&
        authorizer.group('airstrip.dev').resource(request.resource.resource).subresource('status')
        .namespace(request.namespace).check('update').allowed()
  validations:
    - expression: "!has(variables.spec.taskRef) || variables.tasks.name(variables.spec.taskRef.name).check('execute').allowed()"
      reason: Forbidden
      messageExpression: >-
        request.userInfo.username + ' may not execute the task ' + variables.spec.taskRef.name +
        '; that needs the verb "execute" on tasks.airstrip.dev in the namespace ' + request.namespace
    - expression: "!has(variables.spec.runbookRef) || variables.runbooks.name(variables.spec.runbookRef.name).check('execute').allowed()"
      reason: Forbidden
      messageExpression: >-
        request.userInfo.username + ' may not execute the runbook ' + variables.spec.runbookRef.name +
        '; that needs the verb "execute" on runbooks.airstrip.dev in the namespace ' + request.namespace
    - expression: "!has(variables.spec.taskSpec) || variables.tasks.check('create').allowed()"
      reason: Forbidden
      messageExpression: >-
        request.userInfo.username + ' may not run an inline taskSpec; use taskRef, or get the verb "create" on ' +
        'tasks.airstrip.dev in the namespace ' + request.namespace
    - expression: "!has(variables.spec.runner) || variables.spec.runner == request.userInfo.username || variables.restored"
      reason: Forbidden
      messageExpression: >-
        'spec.runner must be your own user name, ' + request.userInfo.username + ', or be left out'
    {{- if (.Values.admission).requireRunner }}
    - expression: has(variables.spec.runner) || variables.restored
      reason: Forbidden
      messageExpression: "'every run must say who asked for it; set spec.runner to ' + request.userInfo.username"
    {{- end }}
    - expression: "!has(variables.spec.parent) || variables.restored"
      reason: Forbidden
      message: spec.parent is set by the operator alone, on a run that another run starts; leave it out
---
{{ include "airstrip.policyBinding" (dict "root" . "name" $name) }}
