apiVersion: apps/v1
kind: Deployment
metadata: {name: cloud}
spec:
  replicas: 2
  selector: {matchLabels: {app: cloud}}
  template:
    metadata: {labels: {app: cloud}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: cloud
          image: fogline
          envFrom: [{secretRef: {name: fogline}}]
          env:
            - {name: FOGLINE_CLOUD_DASK, value: "tcp://scheduler:8786"}
            # The ingress does TLS. Narrow the trusted network to its addresses.
            - {name: FOGLINE_CLOUD_ALLOW_HTTP, value: "true"}
            - {name: FOGLINE_CLOUD_TRUSTED_PROXIES, value: 10.0.0.0/8}
          ports: [{name: http, containerPort: 8050}]
          startupProbe: {tcpSocket: {port: http}, periodSeconds: 5, failureThreshold: 180}
          # /healthz asks the database, whose trouble a restart would not cure.
          readinessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /openapi.json, port: http}, timeoutSeconds: 10, periodSeconds: 30}
          resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 1Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
      volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: v1
kind: Service
metadata: {name: cloud}
spec:
  selector: {app: cloud}
  ports: [{name: http, port: 8050, targetPort: http}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: cloud}
spec:
  minAvailable: 1
  selector: {matchLabels: {app: cloud}}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: cloud}
spec:
  tls: [{hosts: [cloud.example.org], secretName: fogline-tls}]
  rules:
    - host: cloud.example.org
      http:
        paths: [{path: /, pathType: Prefix, backend: {service: {name: cloud, port: {name: http}}}}]
