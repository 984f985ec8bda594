# kubectl apply -k deploy/kubernetes, once the secret `poolco` exists: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - services.yaml
  - worker.yaml
  - ingress.yaml
images:
  - name: poolco
    newName: poolco # Where you pushed the image.
    newTag: local
