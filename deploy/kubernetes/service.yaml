apiVersion: v1
kind: Service
metadata:
  name: tailback
  labels: {app.kubernetes.io/name: tailback}
spec:
  selector: {app.kubernetes.io/name: tailback}
  ports:
    - {name: grpc, port: 50051}
    - {name: https, port: 8080}
