# Build from the repository's root: docker build -f docker/Dockerfile -t tusp-rllib .
FROM python:3.11-slim-bookworm

# PyPI's torch for Linux brings gigabytes of CUDA; this index has the CPU build.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
ENV PATH=/opt/tusp/venv/bin:$PATH PIP_NO_CACHE_DIR=1
WORKDIR /opt/tusp

COPY constraints.txt ./
RUN python -m venv venv \
 && venv/bin/pip install -c constraints.txt --extra-index-url "$TORCH_INDEX" torch

COPY pyproject.toml README.md LICENSE source/
COPY tusp_rllib source/tusp_rllib
COPY experiments source/experiments
COPY tune_configs source/tune_configs
RUN venv/bin/pip install -c constraints.txt "./source[optuna]" && rm -r source

# KubeRay starts Ray in a login shell, which resets PATH.
RUN useradd --create-home --uid 1000 tusp && install -d -o tusp /results \
 && echo "export PATH=$PATH" > /etc/profile.d/tusp.sh
USER 1000
WORKDIR /results
CMD ["python", "-m", "experiments.sweep"]
