# One image for every service and worker. Build from the repository's root:
#   docker build -f deploy/Dockerfile -t poolco .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
RUN pip install --no-cache-dir uv && uv venv /opt/poolco
ENV VIRTUAL_ENV=/opt/poolco UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1
# Libraries first, so that a change to Poolco's own code does not install them again.
COPY pyproject.toml requirements.txt README.md ./
RUN uv pip install --constraints requirements.txt --requirements pyproject.toml --all-extras
COPY shared shared
COPY services services
RUN uv pip install --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home poolco && install -d -o poolco -m 700 /data
COPY --from=build /opt/poolco /opt/poolco
ENV PATH=/opt/poolco/bin:$PATH POOLCO_DATA=/data POOLCO_HOST=0.0.0.0 PYTHONUNBUFFERED=1
USER 10001
EXPOSE 8000
CMD ["poolco", "up"]
