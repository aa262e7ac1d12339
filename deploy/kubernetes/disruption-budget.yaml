apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailback
spec:
  # One in all, so never both replicas of a shard.
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tailback}
