apiVersion: v1
kind: Service
metadata:
  name: tailback-nats
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: tailback-nats}
  ports:
    - {name: client, port: 4222}
    - {name: cluster, port: 6222}
---
# The routes between the NATS servers have no password, so no other pod may reach them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tailback-nats
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: tailback-nats}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [tailback, tailback-nats]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tailback-nats
spec:
  replicas: 3
  serviceName: tailback-nats
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: tailback-nats}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tailback-nats}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10002
        runAsGroup: 10002
        fsGroup: 10002
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: tailback-nats}
      containers:
        - name: nats
          image: nats:2.14
          args: [--config, /etc/nats/nats.conf]
          env:
            - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: TOKEN, valueFrom: {secretKeyRef: {name: tailback-access, key: nats-token}}}
          readinessProbe:
            httpGet: {path: /healthz, port: 8222}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/nats, readOnly: true}
      volumes:
        - {name: config, configMap: {name: tailback-nats}}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
