# Prometheus alert rules. Only the leader counts runs, and every replica has the gauges, so each rule joins the replicas.
groups:
  - name: airstrip
    rules:
      - alert: AirstripHasNoLeader
        expr: absent(airstrip_leader == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No Airstrip replica is leading, so no run starts and nobody is notified.
      - alert: AirstripCannotWatch
        expr: max(airstrip_stale_watches) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The API server refuses to let Airstrip watch some resources. Check the operator's roles.
      - alert: AirstripTaskFailing
        # A person sees their own run fail, so this is for what has a trigger. A failing notifier is one of those.
        expr: >-
          (
            max by (task_namespace, kind, task) (airstrip_task_last_failure_timestamp_seconds)
            unless
            max by (task_namespace, kind, task) (airstrip_task_last_success_timestamp_seconds)
            >= max by (task_namespace, kind, task) (airstrip_task_last_failure_timestamp_seconds)
          )
          and on (task_namespace, kind, task) airstrip_task_triggers
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last run of {{ $labels.task_namespace }}/{{ $labels.task }} failed."
      - alert: AirstripScheduleLate
        expr: time() - max by (task_namespace, kind, task) (airstrip_task_next_tick_timestamp_seconds) > 600
        labels: {severity: warning}
        annotations:
          summary: "A tick of {{ $labels.task_namespace }}/{{ $labels.task }} is over 10 minutes late."
      - alert: AirstripTriggersDropped
        # Anyone can make a webhook refuse a delivery, so those are not alerted on.
        expr: >-
          sum by (task_namespace, kind, task, trigger)
          (increase(airstrip_task_triggers_dropped_total{trigger!="webhook"}[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A {{ $labels.trigger }} of {{ $labels.task_namespace }}/{{ $labels.task }} made no run. Its status says why."
