# Two shards of two replicas. The secrets that it needs are in docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - statefulset.yaml
  - service.yaml
  - disruption-budget.yaml
configMapGenerator:
  # Every pod gets the whole file, and runs the part of it that belongs to its shard.
  - name: tailback-roads
    files: [roads.toml]
images:
  - name: tailback
    newTag: 0.1.0
