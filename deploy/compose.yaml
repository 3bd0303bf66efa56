# POSTGRES_PASSWORD comes from the environment, or from a file named .env beside this one. It has no default.
name: dueline

x-dueline: &dueline
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    DUELINE_DATABASE_URL: postgresql://dueline@postgres/dueline
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a long random password}
  # Further DUELINE_* settings.
  env_file:
    - path: dueline.env
      required: false
  read_only: true
  tmpfs: [/tmp]
  volumes: [files:/var/lib/dueline]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  logging:
    driver: local

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: dueline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a long random password}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=dueline]
      interval: 10s
      start_period: 1m
    restart: unless-stopped
    logging:
      driver: local

  init:
    <<: *dueline
    command: [init]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      disable: true

  daemon:
    <<: *dueline
    command: [daemon]
    depends_on:
      init: { condition: service_completed_successfully }
    restart: unless-stopped

  dashboard:
    <<: *dueline
    command: [dashboard, --host, 0.0.0.0]
    depends_on:
      init: { condition: service_completed_successfully }
    ports: ["127.0.0.1:8501:8501"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8501/_stcore/health')"]
      interval: 30s
      timeout: 15s
      start_period: 1m
    restart: unless-stopped

volumes:
  database:
  files:
