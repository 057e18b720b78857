# For KubeRay 1.6 or later. It needs the image of docker/Dockerfile in your registry, a
# ReadWriteMany claim named tusp-results, and these secrets. Without the second, W&B stays offline.
#   kubectl create secret generic tusp-ray --from-literal=auth_token=$(openssl rand -hex 32)
#   kubectl create secret generic tusp-wandb --from-literal=api_key=KEY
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
  rayClusterSpec:
    rayVersion: "2.61.0"
    # KubeRay gives the token to every container, and sends it with its own checks of the job.
    authOptions: {mode: token, secretName: tusp-ray}
    headGroupSpec:
      rayStartParams: {num-cpus: "0", disable-usage-stats: "true"}
      template: &node
        spec:
          securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
          containers:
            - name: ray
              image: *image
              env:
                - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
                - {name: RAY_USAGE_STATS_REPORT_URL, value: "http://127.0.0.1:9"}
                - name: WANDB_API_KEY
                  valueFrom: {secretKeyRef: {name: tusp-wandb, key: api_key, optional: true}}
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
