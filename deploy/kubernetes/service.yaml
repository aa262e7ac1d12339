# Headless: a client names each pod, as it routes by shard and feeds both replicas.
apiVersion: v1
kind: Service
metadata:
  name: tailback
  labels: {app.kubernetes.io/name: tailback}
spec:
  clusterIP: None
  # A replica must be found by its peer before it is ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: tailback}
  ports:
    - {name: grpc, port: 50051}
    - {name: https, port: 8080}
