# PostgreSQL has no network at all and is reached by a shared socket, so there is no password to keep.
# Unless it is set, the secret key is generated into the `home` volume on the first start.

x-product: &product
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://covertwo@%2Fvar%2Frun%2Fpostgresql/covertwo
    REDIS_URL: redis://redis:6379/0
    ALLOWED_HOSTS: ${ALLOWED_HOSTS:-127.0.0.1,localhost}
    COVERTWO_HTTPS: ${COVERTWO_HTTPS:-false}
    COVERTWO_NAME: ${COVERTWO_NAME:-Cover Two}
    COVERTWO_BIC: ${COVERTWO_BIC:-}
    COVERTWO_API_RATE: ${COVERTWO_API_RATE:-600}
    COVERTWO_REQUIRE_SECOND_FACTOR: ${COVERTWO_REQUIRE_SECOND_FACTOR:-}
    COVERTWO_IDLE_MINUTES: ${COVERTWO_IDLE_MINUTES:-}
    COVERTWO_OIDC_ISSUER: ${COVERTWO_OIDC_ISSUER:-}
    COVERTWO_OIDC_CLIENT_ID: ${COVERTWO_OIDC_CLIENT_ID:-}
    COVERTWO_OIDC_CLIENT_SECRET: ${COVERTWO_OIDC_CLIENT_SECRET:-}
    COVERTWO_METRICS_TOKEN: ${COVERTWO_METRICS_TOKEN:-}
    SECRET_KEY: ${SECRET_KEY:-}
    SECRET_KEY_FALLBACKS: ${SECRET_KEY_FALLBACKS:-}
    EMAIL_URL: ${EMAIL_URL:-}
    EMAIL_FROM: ${EMAIL_FROM:-covertwo@localhost}
  volumes:
    - home:/var/lib/covertwo
    - socket:/var/run/postgresql
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    network_mode: none
    environment:
      POSTGRES_USER: covertwo
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - database:/var/lib/postgresql/data
      - socket:/var/run/postgresql
    healthcheck:
      # Over loopback, which the image's temporary first-start server does not listen on.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "covertwo"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      retries: 12

  migrate:
    <<: *product
    restart: "no"
    command: ["covertwo", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *product
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *product
    command: ["celery", "--app", "covertwo.celery", "worker", "--concurrency", "2"]
    healthcheck:
      test: ["CMD-SHELL", "celery --app covertwo.celery inspect ping --destination celery@$$HOSTNAME"]
      interval: 60s
      timeout: 30s
      start_period: 30s

  beat:
    <<: *product
    command: ["celery", "--app", "covertwo.celery", "beat", "--schedule", "/tmp/schedule"]
    healthcheck:
      # A live beat saves its schedule every three minutes.
      test: ["CMD-SHELL", "find /tmp -maxdepth 1 -name 'schedule*' -mmin -5 | grep -q ."]
      interval: 60s
      start_period: 30s

volumes:
  database:
  home:
  socket:
