apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-worker}
spec:
  selector: {matchLabels: {app: poolco-worker}}
  template:
    metadata: {labels: {app: poolco-worker}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: worker
          image: poolco
          command: [poolco, worker]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 6Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {name: poolco-worker}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: poolco-worker}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}
