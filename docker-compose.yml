# The centre: API and desk, workers, Redis and PostgreSQL. docs/operations.md explains it.
#   docker/make-secrets --save && docker compose up --detach --build
name: wirephoto

x-locked-down: &locked-down
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-settings: &settings
  WIREPHOTO_CONFIG: /etc/wirephoto/wirephoto.toml
  WIREPHOTO_REDIS_URL: redis://:${REDIS_PASSWORD:?run docker/make-secrets --save}@redis:6379
  WIREPHOTO_DATABASE_URL: postgresql://wirephoto:${POSTGRES_PASSWORD:?run docker/make-secrets --save}@postgres/wirephoto
  WIREPHOTO_API_KEY: ${WIREPHOTO_API_KEY:?run docker/make-secrets --save}
  # Made for a new site. An older one has none until it is converted: see docs/encryption.md.
  WIREPHOTO_DATA_KEY: ${WIREPHOTO_DATA_KEY:-}
  # Empty, and so unset, unless the secrets were made for Kannel.
  WIREPHOTO_GATEWAYS__KANNEL__PROVIDER: ${KANNEL_SECRET:+kannel}
  WIREPHOTO_GATEWAYS__KANNEL__URL: ${KANNEL_SECRET:+http://bearerbox:13013}
  WIREPHOTO_GATEWAYS__KANNEL__PUBLIC_URL: ${KANNEL_SECRET:+http://api:8000}
  WIREPHOTO_GATEWAYS__KANNEL__USERNAME: ${KANNEL_SECRET:+wirephoto}
  WIREPHOTO_GATEWAYS__KANNEL__PASSWORD: ${KANNEL_PASSWORD:-}
  WIREPHOTO_GATEWAYS__KANNEL__SECRET: ${KANNEL_SECRET:-}
  WIREPHOTO_GATEWAYS__KANNEL__NUMBER: ${KANNEL_NUMBER:-}

x-health: &health
  interval: 10s
  timeout: 8s
  start_period: 60s

x-wirephoto: &wirephoto
  <<: *locked-down
  build: {context: ., dockerfile: docker/Dockerfile, target: cpu}
  user: "10001"
  init: true
  stop_grace_period: 30s
  env_file: [{path: docker/gateways.env, required: false}]
  volumes: ["./docker/wirephoto.toml:/etc/wirephoto/wirephoto.toml:ro"]
  depends_on:
    redis: {condition: service_healthy}
    postgres: {condition: service_healthy}

x-worker: &worker
  <<: *wirephoto
  command: [wirephoto, serve, --role, worker, --host, 0.0.0.0, --port, "8001"]
  healthcheck:
    <<: *health
    test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8001/readyz')"]

x-kannel: &kannel
  <<: *locked-down
  profiles: [kannel]
  build: docker/kannel
  user: kannel
  environment:
    KANNEL_PASSWORD: ${KANNEL_PASSWORD:-}
    KANNEL_SECRET: ${KANNEL_SECRET:-}

services:
  api:
    <<: *wirephoto
    command: [wirephoto, serve, --role, receiver, --host, 0.0.0.0]
    environment:
      <<: *settings
      WIREPHOTO_WORKERS: "0"
      # Docker hands over each connection to the published port from an address of this network.
      WIREPHOTO_TRUSTED_PROXIES: ${SUBNET:-172.29.83.0/24},${TRUSTED_PROXIES:-}
    # For a proxy on this machine, which adds TLS.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz')"]

  worker:
    <<: *worker
    environment: {<<: *settings, OMP_NUM_THREADS: "1"}
    deploy: {replicas: 2}

  gpu-worker:
    <<: *worker
    profiles: [gpu]
    build: {context: ., dockerfile: docker/Dockerfile, target: gpu}
    environment: {<<: *settings, WIREPHOTO_PROCESSOR: cuda}
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 1, capabilities: [gpu]}]

  redis:
    <<: *locked-down
    image: valkey/valkey:8
    user: valkey
    command:
      - valkey-server
      - --dir
      - /data
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?run docker/make-secrets --save}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run docker/make-secrets --save}
    volumes: ["redis:/data"]
    healthcheck:
      <<: *health
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]

  postgres:
    <<: *locked-down
    image: postgres:17
    user: postgres
    tmpfs: [/tmp, /var/run/postgresql]
    environment:
      POSTGRES_USER: wirephoto
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/make-secrets --save}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wirephoto]

  bearerbox:
    <<: *kannel
    command: [/etc/kannel/wirephoto/start, bearerbox]
    volumes: ["./docker/kannel:/etc/kannel/wirephoto:ro", "kannel:/var/spool/kannel"]
    healthcheck:
      <<: *health
      test: [CMD, curl, --silent, --output, /dev/null, "http://127.0.0.1:13000/status.txt"]

  smsbox:
    <<: *kannel
    command: [/etc/kannel/wirephoto/start, smsbox]
    # Bearerbox takes any box that connects, so the two meet on a loopback of their own.
    network_mode: service:bearerbox
    volumes: ["./docker/kannel:/etc/kannel/wirephoto:ro"]
    depends_on:
      bearerbox: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, curl, --silent, --output, /dev/null, "http://127.0.0.1:13013/"]

networks:
  default:
    # Named, so that the API can trust this network without trusting every private one, where users may be.
    ipam:
      config:
        - subnet: ${SUBNET:-172.29.83.0/24}

volumes:
  redis:
  postgres:
  kannel:
