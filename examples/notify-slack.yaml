# Tells Slack of every failure in the namespace, and of every run that waits for an approval.
# Needs: a Slack bot with the scope chat:write, and the chart's server.url for the links:
#   kubectl create secret generic team-slack --from-literal=token=xoxb-TOKEN
#   kubectl label secret team-slack airstrip.dev/resource=slack
#   kubectl apply -f examples/notify-slack.yaml
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: notify-slack
spec:
  parameters:
    - { slug: channel, type: shorttext }
    - { slug: headline, type: shorttext }
    - { slug: detail, type: longtext }
    - { slug: url, type: shorttext, required: false }
  subscriptions:
    failures:
      events: [Failed, Recovered, ScheduleMissed]
      paramValues:
        channel: ops
        headline: "{{event.task.name}}: {{event.type}}"
        detail: "{{event.run.message}}{{event.leftOut ? ` ${event.leftOut} more events were left out.` : ''}}"
        url: "{{event.run.url || event.task.url}}"
    approvals:
      events: [WaitingForApproval]
      paramValues:
        channel: approvals
        headline: "{{event.run.runner || 'Someone'}} asks to run {{event.task.name}}"
        detail: "{{event.run.params}}"
        url: "{{event.run.url}}"
  slack:
    resource: team_slack
    channel: "{{params.channel}}"
    message: |
      <{{params.url}}|{{params.headline}}>
      {{params.detail}}
