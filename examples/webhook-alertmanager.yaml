# Runs once for each set of firing alerts, however often Alertmanager repeats it, and not when they clear.
#   kubectl create secret generic alertmanager --from-literal=alertmanager_token=TOKEN
#   kubectl label secret alertmanager airstrip.dev/config=true
#   kubectl apply -f examples/webhook-alertmanager.yaml
#
# Alertmanager's receiver:
#   webhook_configs:
#     - url: http://airstrip.airstrip:8080/hooks/v1/NAMESPACE/on-alert/alertmanager
#       http_config: {authorization: {credentials: TOKEN}}
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: on-alert
spec:
  parameters:
    - { slug: alerts, type: json }
  webhooks:
    alertmanager:
      scheme: bearer
      secret: { config: alertmanager_token }
      condition: webhook.body.status === "firing"
      key: "{{webhook.body.alerts.filter(a => a.status === 'firing').map(a => a.fingerprint + a.startsAt).sort()}}"
      paramValues:
        alerts: "{{webhook.body.alerts.filter(a => a.status === 'firing').map(a => a.labels)}}"
  shell:
    source: airstrip-output set --json "$PARAM_ALERTS"
