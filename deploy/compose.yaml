# Tertium on one machine. Copy env.example to .env, fill it in, and run: docker compose up -d
# It needs Compose v2, or docker-compose 1.27 or later. docs/deploy.md has the rest.

x-logging: &logging
  driver: json-file
  options: {max-size: 10m, max-file: "5"}

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 6
  start_period: 2m

x-tertium: &tertium
  image: ${TERTIUM_IMAGE:-tertium-local/tertium}
  restart: unless-stopped
  depends_on:
    postgres: {condition: service_healthy}
  env_file: .env
  environment:
    # Outside the URL, the password needs no escaping.
    TERTIUM_DATABASE_URL: postgres://tertium@postgres:5432/tertium?sslmode=disable
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    TERTIUM_SECRET_KEY: ${TERTIUM_SECRET_KEY:?set it in .env}
    TERTIUM_ADDR: 0.0.0.0:8080
    TERTIUM_METRICS_ADDR: 0.0.0.0:9090
  user: "10001:10001"
  read_only: true
  tmpfs: [/tmp, /data]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [default, database]
  logging: *logging

services:
  web:
    <<: *tertium
    command: [serve, --slots, "0"]
    ports: ["127.0.0.1:${WEB_PORT:-8080}:8080"]
    stop_grace_period: 30s
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, --noproxy, "*", "http://127.0.0.1:8080/healthz"]

  worker:
    <<: *tertium
    command: [worker]
    # Docker's socket amounts to root on the host. No other service has it.
    volumes: ["${DOCKER_SOCKET:-/var/run/docker.sock}:/var/run/docker.sock"]
    group_add: ["${DOCKER_GID:?set it in .env}"]
    # A worker needs up to 60 s to hand its campaigns over, after TERTIUM_DRAIN.
    stop_grace_period: ${WORKER_STOP_GRACE:-90s}
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, --noproxy, "*", "http://127.0.0.1:9090/readyz"]

  postgres:
    # Backups use the pg_dump in Tertium's image, which refuses a newer server than itself.
    image: ${POSTGRES_IMAGE:-postgres:15-bookworm}
    restart: unless-stopped
    environment:
      POSTGRES_USER: tertium
      POSTGRES_DB: tertium
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256m
    security_opt: ["no-new-privileges:true"]
    networks: [database]
    logging: *logging
    stop_grace_period: 60s
    healthcheck:
      <<: *health
      # Over TCP, since the official image first runs a server on its socket alone.
      test: [CMD, pg_isready, -q, -h, 127.0.0.1, -U, tertium]

networks:
  default: {}
  database: {internal: true}

volumes:
  database: {}
