# Needs a PostgreSQL database and the secret `fogline`: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fogline
resources: [cloud.yaml, dask.yaml]
images:
  - {name: fogline, newName: registry.example.org/fogline, newTag: 0.1.0}
