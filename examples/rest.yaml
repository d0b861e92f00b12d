# A request to an HTTP API.
# Needs: the API, and the resource that leads to it:
#   kubectl create secret generic billing --from-literal=url=https://HOST/v1 --from-literal=token=TOKEN
#   kubectl label secret billing airstrip.dev/resource=rest
#   kubectl apply -f examples/rest.yaml
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: refund-charge
spec:
  parameters:
    - { slug: charge, type: shorttext }
    - { slug: cents, type: integer }
  rest:
    resource: billing
    method: POST
    path: /charges/{{params.charge}}/refunds
    headers:
      Idempotency-Key: "{{run.id}}"
    body:
      amount: "{{params.cents}}"
    retryFailures: true
---
apiVersion: airstrip.dev/v1alpha1
kind: TaskRun
metadata:
  name: refund-1042
spec:
  taskRef: { name: refund-charge }
  params: { charge: ch_1042, cents: 500 }
