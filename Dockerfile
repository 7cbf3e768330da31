ARG NODE_VERSION=22

# The full image has the compiler that re2 and better-sqlite3 need where no prebuilt binary can be had.
FROM node:${NODE_VERSION}-bookworm AS dependencies
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm pkg delete scripts.prepare && JOBS=max npm ci --omit=dev

FROM node:${NODE_VERSION}-bookworm AS package
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm pkg delete scripts.prepare && npm ci --ignore-scripts
COPY . .
RUN tar -xzf "$(npm pack --silent)"

FROM node:${NODE_VERSION}-bookworm-slim
COPY --from=dependencies /build/node_modules /opt/weir/node_modules
COPY --from=package /build/package /opt/weir
# On Debian and Ubuntu the group adm may read the logs, and has the same number on the host.
RUN groupadd --gid 10001 weir \
    && useradd --uid 10001 --gid weir --groups adm --home-dir /var/lib/weir --no-create-home weir \
    && install -d -o weir -g weir -m 750 /etc/weir /var/lib/weir \
    && install -o weir -g weir -m 640 /opt/weir/config/docker/config.yaml /etc/weir/ \
    && chmod 755 /opt/weir/bin/weir.js \
    && ln -s /opt/weir/bin/weir.js /usr/local/bin/weir

USER 10001
WORKDIR /var/lib/weir
VOLUME ["/etc/weir", "/var/lib/weir"]
# The API, the HAProxy agent and the metrics.
EXPOSE 8080 9000 6060
HEALTHCHECK --interval=1m --timeout=15s --start-period=1m CMD ["weir", "lapi", "status"]
ENTRYPOINT ["weir"]
CMD ["run"]
