FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends curl kannel \
    && rm -rf /var/lib/apt/lists/* \
    && install --directory --owner kannel /var/spool/kannel
USER kannel
