# Two replicas behind one service, with their log in three NATS servers.
# The secrets that it needs are in docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - statefulset.yaml
  - service.yaml
  - nats.yaml
  - disruption-budget.yaml
configMapGenerator:
  - name: tailback-roads
    files: [roads.toml]
  - name: tailback-nats
    files: [nats.conf]
images:
  - name: tailback
    newTag: 0.3.0
