# Two images: `cpu`, the default, and `gpu`, whose ONNX Runtime restores on CUDA.

FROM python:3.12-slim AS wheel
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY codec codec
COPY gateway gateway
COPY models models
COPY phone phone
COPY service service
COPY study study
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheel . && cp requirements.lock /wheel

FROM nvidia/cuda:12.6.3-cudnn-runtime-ubuntu24.04 AS gpu
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*
# Both runtimes install one module, so the first must go. This release is built for CUDA 12 and cuDNN 9.
RUN --mount=from=wheel,source=/wheel,target=/wheel \
    python3 -m venv /opt/wirephoto \
    && /opt/wirephoto/bin/pip install --no-cache-dir --constraint /wheel/requirements.lock "$(echo /wheel/*.whl)[postgres]" \
    && /opt/wirephoto/bin/pip uninstall --yes onnxruntime \
    && /opt/wirephoto/bin/pip install --no-cache-dir onnxruntime-gpu==1.22.0 \
    && useradd --uid 10001 --create-home wirephoto
ENV PATH=/opt/wirephoto/bin:$PATH
USER 10001
WORKDIR /home/wirephoto
CMD ["wirephoto", "serve", "--role", "worker"]

FROM python:3.12-slim AS cpu
RUN --mount=from=wheel,source=/wheel,target=/wheel \
    pip install --no-cache-dir --constraint /wheel/requirements.lock "$(echo /wheel/*.whl)[postgres]" \
    && useradd --uid 10001 --create-home wirephoto
USER 10001
WORKDIR /home/wirephoto
EXPOSE 8000
CMD ["wirephoto", "serve", "--host", "0.0.0.0"]
