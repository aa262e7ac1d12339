apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tailback
spec:
  replicas: 2
  serviceName: tailback
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: tailback}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tailback}
    spec:
      automountServiceAccountToken: false
      # The variables of service links would be named TAILBACK_..., as the settings are.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: tailback}
      containers:
        - name: tailback
          image: tailback
          env:
            - {name: TAILBACK_CONFIG, value: /etc/tailback/roads/roads.toml}
            - {name: TAILBACK_TOKENS, value: /etc/tailback/access/tokens}
            - name: TAILBACK_NATS
              value: "nats://tailback-nats-0.tailback-nats:4222,nats://tailback-nats-1.tailback-nats:4222,\
                nats://tailback-nats-2.tailback-nats:4222"
            - {name: TAILBACK_NATS_CREDENTIALS, value: /etc/tailback/access/nats-token}
            - {name: TAILBACK_TLS_CERT, value: /etc/tailback/tls/tls.crt}
            - {name: TAILBACK_TLS_KEY, value: /etc/tailback/tls/tls.key}
            - {name: TAILBACK_RETENTION_MB, value: "15000"}
            - {name: TAILBACK_WORKERS, value: "2"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: https, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: "/readyz?reading", port: https, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/tailback}
            - {name: roads, mountPath: /etc/tailback/roads, readOnly: true}
            - {name: access, mountPath: /etc/tailback/access, readOnly: true}
            - {name: tls, mountPath: /etc/tailback/tls, readOnly: true}
      volumes:
        - {name: roads, configMap: {name: tailback-roads}}
        - {name: access, secret: {secretName: tailback-access}}
        - {name: tls, secret: {secretName: tailback-tls}}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
