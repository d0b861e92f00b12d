# A refund that a second person must approve. They see a dry run first.
#   kubectl apply -f examples/approval.yaml
#   airstrip run refund -p order=1042 -p amount=25 --reason "It arrived broken"
#   airstrip approve RUN   # as someone else
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: refund
spec:
  name: Refund an order
  requireRequests: true
  allowSelfApprovals: false
  previewParams: { dry_run: true }
  parameters:
    - { slug: order, name: Order, type: integer }
    - { slug: amount, name: Amount, type: float }
    - slug: method
      name: Pay back by
      type: shorttext
      default: card
      options: [{ label: Original card, value: card }, { label: Store credit, value: credit }]
    - { slug: dry_run, name: Dry run, type: boolean, default: false }
  shell:
    source: |
      if [ "$PARAM_DRY_RUN" = true ]; then state="would be refunded"; else state=refunded; fi
      airstrip-output append order:="$PARAM_ORDER" amount:="$PARAM_AMOUNT" state="$state"
