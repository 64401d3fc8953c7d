# From the repository's root: docker build -f deploy/Dockerfile -t fogline .
# One image serves as the cloud, a Dask scheduler or worker, or a gateway.
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml setup.py constraints.txt README.md LICENSE ./
COPY models models
COPY agent agent
COPY cloud cloud
RUN python -m venv /opt/fogline \
    && /opt/fogline/bin/pip install --no-cache-dir -c constraints.txt ".[postgres,dask,notify,sparkplug]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/fogline /opt/fogline
RUN useradd --uid 10001 --home-dir /data --no-create-home fogline && install -d -o fogline -m 700 /data
ENV PATH=/opt/fogline/bin:$PATH FOGLINE_DATA=/data FOGLINE_CLOUD_DATA=/data OMP_NUM_THREADS=1
USER 10001
EXPOSE 8050
CMD ["fogline-cloud", "serve", "--listen", "0.0.0.0:8050"]
