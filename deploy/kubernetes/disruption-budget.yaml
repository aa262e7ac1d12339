apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailback
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tailback}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tailback-nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tailback-nats}
