# Posts failures and waiting approvals to an HTTP API.
# Needs: the API, and the resource that leads to it:
#   kubectl create secret generic on-call --from-literal=url=https://HOST/v1 --from-literal=token=TOKEN
#   kubectl label secret on-call airstrip.dev/resource=rest
#   kubectl apply -f examples/notify-rest.yaml
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: notify-rest
spec:
  retries: 2
  parameters:
    - { slug: event, type: json }
  subscriptions:
    trouble:
      events: [Failed, Recovered, WaitingForApproval]
      paramValues: { event: "{{event}}" }
  rest:
    resource: on_call
    method: POST
    path: /events
    headers:
      Idempotency-Key: "{{params.event.id}}"
    body:
      type: "{{params.event.type}}"
      task: "{{params.event.task.slug}}"
      summary: "{{params.event.run.message}}"
      link: "{{params.event.run.url}}"
    retryFailures: true
