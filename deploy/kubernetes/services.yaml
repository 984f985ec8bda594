apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-iso}
spec:
  replicas: 2
  selector: {matchLabels: {app: poolco-iso}}
  template:
    metadata: {labels: {app: poolco-iso}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: iso
          image: poolco
          command: [poolco, serve, iso]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-iso}
spec: {selector: {app: poolco-iso}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-congestion}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-congestion}}
  template:
    metadata: {labels: {app: poolco-congestion}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: congestion
          image: poolco
          command: [poolco, serve, congestion]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-congestion}
spec: {selector: {app: poolco-congestion}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-forecasting}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-forecasting}}
  template:
    metadata: {labels: {app: poolco-forecasting}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: forecasting
          image: poolco
          command: [poolco, serve, forecasting]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-forecasting}
spec: {selector: {app: poolco-forecasting}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-strategy}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-strategy}}
  template:
    metadata: {labels: {app: poolco-strategy}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: strategy
          image: poolco
          command: [poolco, serve, strategy]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-strategy}
spec: {selector: {app: poolco-strategy}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-lab}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-lab}}
  template:
    metadata: {labels: {app: poolco-lab}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: lab
          image: poolco
          command: [poolco, serve, lab]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-lab}
spec: {selector: {app: poolco-lab}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-dashboard}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-dashboard}}
  template:
    metadata: {labels: {app: poolco-dashboard}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: dashboard
          image: poolco
          command: [poolco, serve, dashboard]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-dashboard}
spec: {selector: {app: poolco-dashboard}, ports: [{port: 8000}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: poolco-docs}
spec:
  replicas: 1
  selector: {matchLabels: {app: poolco-docs}}
  template:
    metadata: {labels: {app: poolco-docs}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: docs
          image: poolco
          command: [poolco, serve, docs]
          envFrom: [{configMapRef: {name: poolco}}, {secretRef: {name: poolco}}]
          startupProbe: {httpGet: {path: /healthz, port: 8000}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: 8000}, timeoutSeconds: 8}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: poolco-docs}
spec: {selector: {app: poolco-docs}, ports: [{port: 8000}]}
