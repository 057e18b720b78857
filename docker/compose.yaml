# export RAY_AUTH_TOKEN=$(openssl rand -hex 32)
# docker compose -f docker/compose.yaml up --build --scale worker=4
name: tusp

x-node: &node
  image: tusp-rllib
  init: true
  shm_size: 2gb
  volumes: ["results:/results"]

services:
  head:
    <<: *node
    build: {context: .., dockerfile: docker/Dockerfile}
    command: python -m experiments.cluster head --host head --dashboard-host 0.0.0.0 --cpus 0
    environment:
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set RAY_AUTH_TOKEN to a secret}
      WANDB_API_KEY:  # Passed on only if it is set.
    ports: ["127.0.0.1:8265:8265"]
    healthcheck:
      test: ["CMD", "python", "-c", "import socket; socket.create_connection(('127.0.0.1', 8265), 2)"]
      interval: 5s
      retries: 24

  worker:
    <<: *node
    pull_policy: never
    command: python -m experiments.cluster worker head:6379 --cpus ${WORKER_CPUS:-1}
    environment:
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set RAY_AUTH_TOKEN to a secret}
    restart: on-failure
    depends_on:
      head: {condition: service_healthy}

volumes:
  results:
