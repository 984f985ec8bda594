# Set your controller not to buffer answers, as event streams must pass at once, and to allow bodies of 32 MiB.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: poolco}
spec:
  rules:
    - http:
        paths:
          - path: /v1/congestion
            pathType: Prefix
            backend: {service: {name: poolco-congestion, port: {number: 8000}}}
          - path: /v1/forecasting
            pathType: Prefix
            backend: {service: {name: poolco-forecasting, port: {number: 8000}}}
          - path: /v1/strategy
            pathType: Prefix
            backend: {service: {name: poolco-strategy, port: {number: 8000}}}
          - path: /v1/lab
            pathType: Prefix
            backend: {service: {name: poolco-lab, port: {number: 8000}}}
          - path: /v1
            pathType: Prefix
            backend: {service: {name: poolco-iso, port: {number: 8000}}}
          - path: /readyz
            pathType: Prefix
            backend: {service: {name: poolco-iso, port: {number: 8000}}}
          - path: /metrics
            pathType: Prefix
            backend: {service: {name: poolco-iso, port: {number: 8000}}}
          - path: /docs
            pathType: Prefix
            backend: {service: {name: poolco-docs, port: {number: 8000}}}
          - path: /openapi.json
            pathType: Prefix
            backend: {service: {name: poolco-docs, port: {number: 8000}}}
          - path: /
            pathType: Prefix
            backend: {service: {name: poolco-dashboard, port: {number: 8000}}}
