# For KubeRay. It needs the image of docker/Dockerfile in your registry, a ReadWriteMany claim
# named tusp-results, and: kubectl create secret generic tusp-ray --from-literal=token=SECRET
apiVersion: v1
kind: ConfigMap
metadata:
  name: tusp-network-guard
data:
  # Finding this in its home folder, Ray does not probe the cloud's metadata addresses.
  ray_bootstrap_config.yaml: "{}"
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: tusp-compare
spec:
  entrypoint: python -m experiments.sweep compare --address auto --out /results/compare
  shutdownAfterJobFinishes: true
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: &image tusp-rllib:latest
          env: &env
            - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
            - {name: RAY_USAGE_STATS_REPORT_URL, value: "http://127.0.0.1:9"}
            - name: RAY_AUTH_TOKEN
              valueFrom: {secretKeyRef: {name: tusp-ray, key: token}}
  rayClusterSpec:
    rayVersion: "2.61.0"
    headGroupSpec:
      rayStartParams: {num-cpus: "0", disable-usage-stats: "true"}
      template: &node
        spec:
          securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
          containers:
            - name: ray
              image: *image
              env: *env
              resources:
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
              # KubeRay's own probes call wget, which the image does not have.
              readinessProbe: &probe
                tcpSocket: {port: 52365}
                initialDelaySeconds: 15
                failureThreshold: 12
              livenessProbe: *probe
              volumeMounts:
                - {name: results, mountPath: /results}
                - name: network-guard
                  mountPath: /home/tusp/ray_bootstrap_config.yaml
                  subPath: ray_bootstrap_config.yaml
          volumes:
            - {name: results, persistentVolumeClaim: {claimName: tusp-results}}
            - {name: network-guard, configMap: {name: tusp-network-guard}}
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template: *node
