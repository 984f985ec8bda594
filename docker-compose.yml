# A container for each service, behind one proxy. docs/deployment.md shows how to make the four secrets.
#   docker compose up --build --scale worker=2

x-settings: &settings
  POOLCO_OPERATOR_KEY: ${POOLCO_OPERATOR_KEY:?Set POOLCO_OPERATOR_KEY}
  POOLCO_SERVICE_KEY: ${POOLCO_SERVICE_KEY:?Set POOLCO_SERVICE_KEY}
  POOLCO_DATABASE_URL: postgresql://poolco:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@postgres:5432/poolco
  POOLCO_BROKER_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD}@redis:6379/0
  POOLCO_ISO_URL: http://iso:8000
  POOLCO_CONGESTION_URL: http://congestion:8000
  POOLCO_FORECASTING_URL: http://forecasting:8000
  POOLCO_STRATEGY_URL: http://strategy:8000
  POOLCO_LAB_URL: http://lab:8000
  POOLCO_STRATEGY_HOSTS: ${POOLCO_STRATEGY_HOSTS:-}
  POOLCO_RATE_LIMIT: ${POOLCO_RATE_LIMIT:-}
  POOLCO_RETENTION_DAYS: ${POOLCO_RETENTION_DAYS:-}

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-poolco: &poolco
  <<: *confined
  image: poolco:local
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  stop_grace_period: 20s
  environment: *settings
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-service: &service
  <<: *poolco
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://localhost:8000/readyz', timeout=5)"]
    interval: 10s
    timeout: 8s
    start_period: 60s

services:
  iso:
    <<: *service
    command: [poolco, serve, iso]
  congestion:
    <<: *service
    command: [poolco, serve, congestion]
  forecasting:
    <<: *service
    command: [poolco, serve, forecasting]
  strategy:
    <<: *service
    command: [poolco, serve, strategy]
    networks: [default, outside] # To call remote strategies, as the worker does in tournaments.
  lab:
    <<: *service
    command: [poolco, serve, lab]
  dashboard:
    <<: *service
    command: [poolco, serve, dashboard]
  docs:
    <<: *service
    command: [poolco, serve, docs]
  worker:
    <<: *poolco
    command: [poolco, worker]
    networks: [default, outside]

  proxy:
    <<: *confined
    image: nginxinc/nginx-unprivileged:1.28-alpine
    ports: ["${POOLCO_LISTEN:-127.0.0.1:8000}:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    networks: [default, outside]
    depends_on:
      iso: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]
      interval: 10s

  postgres:
    <<: *confined
    image: postgres:16-bookworm
    user: postgres
    command: [postgres, -c, max_connections=300]
    tmpfs: [/tmp, /var/run/postgresql]
    environment:
      POSTGRES_USER: poolco
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, localhost, -U, poolco]
      interval: 5s
      start_period: 60s

  # It only wakes workers, so it keeps nothing on disk.
  redis:
    <<: *confined
    image: redis:7-alpine
    user: redis
    command: [redis-server, --save, "", --maxmemory-policy, noeviction, --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep PONG]
      interval: 5s

networks:
  default:
    internal: true
  outside: {}

volumes:
  postgres: {}
