# BUILD_IMAGE needs Go on its PATH; RUNTIME_IMAGE is a Debian.
ARG BUILD_IMAGE=golang:1.26-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM $BUILD_IMAGE AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X main.version=$VERSION" -o /tertium ./cmd/tertium

# deploy/images/build.sh builds this stage alone, around a program that the host compiled.
FROM $RUNTIME_IMAGE
# PostgreSQL's programs make backups, and let "serve" run without --database-url. curl is for health checks.
RUN mkdir -p /etc/postgresql-common/createcluster.d \
 && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates curl postgresql \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --home-dir /data --no-create-home tertium \
 && install -d -o tertium -g tertium /data
COPY LICENSE /usr/share/doc/tertium/copyright
COPY --from=build /tertium /usr/local/bin/tertium

USER tertium
WORKDIR /data
VOLUME /data
ENV TERTIUM_ADDR=0.0.0.0:8080 TERTIUM_DATA_DIR=/data
EXPOSE 8080
ENTRYPOINT ["tertium"]
CMD ["serve"]
