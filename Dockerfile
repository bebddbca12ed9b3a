FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY stream stream
RUN python -m venv /opt/roundpack && /opt/roundpack/bin/pip install --no-cache-dir .

FROM python:3.11-slim
COPY --from=build /opt/roundpack /opt/roundpack
RUN useradd --uid 10001 --create-home roundpack
USER 10001
WORKDIR /home/roundpack
ENV PATH=/opt/roundpack/bin:$PATH \
    NUMBA_CACHE_DIR=/home/roundpack/cache
# Compiled here, so that a new container does not begin by compiling.
RUN echo '{"radius": 0.1}' | roundpack pack -
ENTRYPOINT ["roundpack"]
CMD ["--help"]
