# Any Debian 12 image will do.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The packages come first, so that a change to the source does not install them again.
COPY run ./
COPY deploy/packages deploy/packages
RUN ./run install build package
COPY . .
RUN ./run package

FROM ${BASE}
COPY --from=build /src/build/*.deb /tmp/
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/*.deb \
 && apt-get clean && rm -rf /var/lib/apt/lists/* /tmp/*.deb \
 && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin tailback \
 && install -d -o tailback -g tailback -m 700 /var/lib/tailback

# The server refuses these addresses until it is given TAILBACK_TOKENS, TAILBACK_TLS_CLIENT_CA or
# TAILBACK_INSECURE=true.
ENV TAILBACK_GRPC=0.0.0.0:50051 \
    TAILBACK_HTTP=0.0.0.0:8080 \
    TAILBACK_DATA_DIR=/var/lib/tailback \
    TAILBACK_LOG_FORMAT=json
# The user has no home, and plots need a font cache.
ENV XDG_CACHE_HOME=/tmp
USER 10001:10001
VOLUME /var/lib/tailback
EXPOSE 50051 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s CMD ["tailback", "health"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["tailbackd"]
