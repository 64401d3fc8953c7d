# The cloud, PostgreSQL and Dask on one host. docs/deploy.md shows how to make the .env file beside this one.
name: fogline

x-fogline: &fogline
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [inner]

services:
  cloud:
    <<: *fogline
    environment:
      FOGLINE_CLOUD_DATABASE: postgresql://fogline:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/fogline
      FOGLINE_CLOUD_KEY_SECRET: ${KEY_SECRET:?set it in deploy/.env}
      FOGLINE_CLOUD_DASK: tcp://scheduler:8786
      # The port is published on the host's loopback only, for a proxy there that does TLS.
      FOGLINE_CLOUD_ALLOW_HTTP: "true"
      FOGLINE_CLOUD_TRUSTED_PROXIES: 172.16.0.0/12 192.168.0.0/16
    ports: ["127.0.0.1:8050:8050"]
    networks: [inner, default]
    volumes: ["backups:/data"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz')"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: fogline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    networks: [inner]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, fogline]
      interval: 5s
      retries: 20

  scheduler:
    <<: *fogline
    command: [dask, scheduler, --port, "8786", --no-dashboard]

  worker:
    <<: *fogline
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    deploy: {replicas: 2}

networks:
  # Dask runs whatever it is sent, so nothing outside may reach it.
  inner: {internal: true}

volumes:
  backups:
  database:
