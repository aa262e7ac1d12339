apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tailback
spec:
  # Twice SHARDS, below. Pods 0 and 1 are shard 0, pods 2 and 3 shard 1, and so on.
  replicas: 4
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
          command: [/bin/sh, -c]
          args:
            - >-
              pod=${POD##*-};
              exec tailbackd --shard "$((pod / 2))/$SHARDS"
              --peer "tailback-$((pod ^ 1)).tailback.$NAMESPACE.svc:50051"
          env:
            - {name: SHARDS, value: "2"}
            - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
            - {name: TAILBACK_CONFIG, value: /etc/tailback/roads/roads.toml}
            - {name: TAILBACK_TOKENS, value: /etc/tailback/access/tokens}
            - {name: TAILBACK_PEER_TOKEN_FILE, value: /etc/tailback/access/peer-token}
            - {name: TAILBACK_TLS_CERT, value: /etc/tailback/tls/tls.crt}
            - {name: TAILBACK_TLS_KEY, value: /etc/tailback/tls/tls.key}
            - {name: TAILBACK_PEER_CA, value: /etc/tailback/tls/ca.crt}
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
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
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
