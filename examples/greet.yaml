# A script with a parameter, and one run of it. airstrip-output does the quoting, so any name gives valid JSON.
#   kubectl apply -f examples/greet.yaml
# Output: {"greeting":"Hello, Ada","length":3}
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: greet
spec:
  parameters:
    - { slug: name, type: shorttext }
  shell:
    source: |
      airstrip-output set greeting="Hello, $PARAM_NAME" length:=${#PARAM_NAME}
---
apiVersion: airstrip.dev/v1alpha1
kind: TaskRun
metadata:
  name: greet-ada
spec:
  taskRef: { name: greet }
  params: { name: Ada }
