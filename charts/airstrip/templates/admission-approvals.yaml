{{- $name := printf "%s-who-may-approve" (include "airstrip.name" .) }}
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
      - {apiGroups: [airstrip.dev], apiVersions: ["*"], resources: [approvals], operations: [CREATE]}
  matchConditions:
    # The operator decides for the users of its server, and checks their rights itself.
    - name: not-the-operator
      expression: "!({{ include "airstrip.isOperator" . }})"
  validations:
    - expression: >-
        authorizer.group('airstrip.dev').resource('tasks').namespace(request.namespace)
        .name(object.spec.taskRef.name).check('approve').allowed()
      reason: Forbidden
      messageExpression: >-
        request.userInfo.username + ' may not approve the runs of ' + object.spec.taskRef.name +
        '; that needs the verb "approve" on tasks.airstrip.dev in the namespace ' + request.namespace
    - expression: object.spec.answeredBy == request.userInfo.username
      reason: Forbidden
      messageExpression: "'spec.answeredBy must be your own user name, ' + request.userInfo.username"
---
{{ include "airstrip.policyBinding" (dict "root" . "name" $name) }}
