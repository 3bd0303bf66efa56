# Build from the top of the repository: docker build --file deploy/Dockerfile --tag dueline .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/dueline \
    && /opt/dueline/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[alerts,cluster]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/dueline /opt/dueline
# Kernels compiled for a generic processor serve on any host, not only on the one that built the image.
ENV PATH=/opt/dueline/bin:$PATH \
    DUELINE_CACHE_DIR=/opt/dueline/kernels \
    NUMBA_CPU_NAME=generic
RUN dueline compile
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/dueline dueline
USER 10001:10001
WORKDIR /var/lib/dueline
VOLUME /var/lib/dueline
HEALTHCHECK --interval=30s --timeout=15s --start-period=2m \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:9477/health')"]
ENTRYPOINT ["dueline"]
CMD ["daemon"]
