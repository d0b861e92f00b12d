# Runs for each push to main. At GitHub, give the webhook the same secret, and the server's address with this path:
#   kubectl create secret generic github --from-literal=github_secret=SECRET
#   kubectl label secret github airstrip.dev/config=true
#   kubectl apply -f examples/webhook-github.yaml
#   kubectl get atask on-push -o jsonpath='{.status.webhooks.github.path}'
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: on-push
spec:
  parameters:
    - { slug: repository, type: shorttext }
    - { slug: commit, type: shorttext, regex: "^[0-9a-f]{40,64}$" }
  webhooks:
    github:
      scheme: github
      secret: { config: github_secret }
      condition: webhook.body.ref === "refs/heads/main" && webhook.body.deleted === false
      paramValues:
        repository: "{{webhook.body.repository.full_name}}"
        commit: "{{webhook.body.after}}"
  shell:
    source: echo "Deploying $PARAM_REPOSITORY at $PARAM_COMMIT"
