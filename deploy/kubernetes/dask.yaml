apiVersion: apps/v1
kind: Deployment
metadata: {name: scheduler}
spec:
  strategy: {type: Recreate}
  selector: {matchLabels: {app: dask, role: scheduler}}
  template:
    metadata: {labels: {app: dask, role: scheduler}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: scheduler
          image: fogline
          command: [dask, scheduler, --port, "8786", --no-dashboard]
          readinessProbe: {tcpSocket: {port: 8786}}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
      volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: worker}
spec:
  replicas: 2
  selector: {matchLabels: {app: dask, role: worker}}
  template:
    metadata: {labels: {app: dask, role: worker}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: worker
          image: fogline
          command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
          resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
      volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: v1
kind: Service
metadata: {name: scheduler}
spec:
  selector: {app: dask, role: scheduler}
  ports: [{port: 8786}]
---
# Dask runs whatever it is sent, so only the cloud and Dask itself may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: dask}
spec:
  podSelector: {matchLabels: {app: dask}}
  policyTypes: [Ingress]
  ingress:
    - from: [{podSelector: {matchExpressions: [{key: app, operator: In, values: [cloud, dask]}]}}]
