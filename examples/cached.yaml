# Two identical runs, of which one executes and the other reuses its result.
#   kubectl apply -f examples/cached.yaml
# Output: {"currency":"EUR","rate":1.10}
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: rates
spec:
  allowCachedMaxAge: 600
  parameters:
    - { slug: currency, type: shorttext, options: [EUR, GBP], default: EUR }
  shell:
    source: |
      printf 'airplane_output_set {"currency":%s,"rate":1.10}\n' "$(jq -n env.PARAM_CURRENCY)"
---
apiVersion: airstrip.dev/v1alpha1
kind: TaskRun
metadata:
  name: rates-first
spec:
  taskRef: { name: rates }
---
apiVersion: airstrip.dev/v1alpha1
kind: TaskRun
metadata:
  name: rates-second
spec:
  taskRef: { name: rates }
  params: { currency: EUR }
