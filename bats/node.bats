#!/usr/bin/env bats
# `weir/remediation` as an application gets it: from the packed package.

load helpers

# Of Weir's dependencies, only those that the library needs whatever its options.
ALWAYS=(@streamparser/json fastest-levenshtein lru-cache string-width yaml zod)

# lend FOLDER PACKAGE...
lend() {
  local name
  for name in "${@:2}"; do
    mkdir -p "$(dirname "$1/node_modules/$name")"
    ln -s "$ROOT/node_modules/$name" "$1/node_modules/$name"
  done
}

setup_file() {
  cd "$BATS_FILE_TMPDIR" || return
  # Packing a copy without scripts leaves the shared build alone.
  mkdir -p source app/node_modules/weir
  node -p 'JSON.stringify({ ...require(process.argv[1]), scripts: {} })' "$ROOT/package.json" >source/package.json
  cp -r "$ROOT"/{dist,config} source
  tar -xzf "$(npm pack --silent --offline ./source)" -C app/node_modules/weir --strip-components 1
  lend app/node_modules/weir "${ALWAYS[@]}"
  lend app express fastify @types/express @types/node
  cp "$ROOT"/bats/node/*.mts app
  cd app || return
  "$ROOT/node_modules/.bin/tsc" --strict --module nodenext --target es2023 --types node ./*.mts
}

install_app() { cp -a "$BATS_FILE_TMPDIR/app" .; }

# check OPTIONS ADDRESS...: fails if the process does not end by itself, or loads a native module.
check() { timeout "$PATIENCE_SECONDS" node --no-addons app/check.mjs "{$1}" "${@:2}" 2>&1; }

# status_for PORT ADDRESS
status_for() { curl -s -o /dev/null -w '%{http_code}' -H "X-Forwarded-For: $2" "http://127.0.0.1:$1/"; }

start_api() {
  start_weir -no-cs
  REMOTE=$(printf '"api_url": "%s", "api_key": "%s"' "$API" "$(weir bouncers add app -o raw)")
}

@test "it loads no native module and no cache client but the chosen one, and lets the process end" {
  require_programs redis-server memcached
  install_app
  start_api
  weir decisions add --range 2001:db8::/32
  prints 'ban allow' check "$REMOTE" 2001:db8::1 192.0.2.1
  prints 'ban allow' check "$REMOTE, \"stream_mode\": false" 2001:db8::1 192.0.2.1
  prints function env -C app node --no-warnings -p 'typeof require("weir/remediation").createBouncer'

  read -r redis memcached < <(free_ports 2)
  start redis redis-server --bind 127.0.0.1 --port "$redis" --save ''
  start memcached memcached -l 127.0.0.1 -p "$memcached" -u "$(id -un)"
  for port in "$redis" "$memcached"; do eventually bash -c ": </dev/tcp/127.0.0.1/$port"; done
  for choice in "redis $redis @redis/client" "memcached $memcached memcache"; do
    read -r type port client <<<"$choice"
    lend app/node_modules/weir "$client"
    cache="\"cache\": {\"type\": \"$type\", \"url\": \"$type://127.0.0.1:$port\"}"
    prints ban check "$REMOTE, $cache" 2001:db8::1
    prints ban check "$cache" 2001:db8::1
    rm "app/node_modules/weir/node_modules/$client"
  done
}

@test "Express and Fastify workers with one key and one cache both follow bans" {
  install_app
  start_api
  read -ra ports < <(free_ports 2)
  start app node app/app.mjs "${ports[@]}" \
    "{$REMOTE, \"update_frequency\": \"200ms\", \"cache\": {\"type\": \"disk\", \"path\": \"cache\"}}"
  for port in "${ports[@]}"; do eventually prints clean curl -s "http://127.0.0.1:$port/"; done
  weir decisions add --ip 203.0.113.9
  for port in "${ports[@]}"; do eventually prints 403 status_for "$port" 203.0.113.9; done
  weir decisions delete --ip 203.0.113.9
  for port in "${ports[@]}"; do eventually prints 200 status_for "$port" 203.0.113.9; done
}

@test "Express and Fastify have the daemon's firewall inspect their requests" {
  install_app
  read -r appsec express fastify < <(free_ports 3)
  mkdir appsec-configs appsec-rules
  echo '{name: own/all, default_remediation: ban, inband_rules: [own/word]}' >appsec-configs/all.yaml
  echo '{name: own/word, rules: [{zones: [ARGS, RAW_BODY], match: {type: contains, value: sesame}}]}' >appsec-rules/word.yaml
  echo "{source: appsec, listen_addr: '127.0.0.1:$appsec', appsec_config: own/all, labels: {type: appsec}}" >acquis.yaml
  start_weir
  options=$(printf '{"api_url": "%s", "api_key": "%s", "appsec_url": "http://127.0.0.1:%s", "appsec_timeout": "30s"}' \
    "$API" "$(weir bouncers add app -o raw)" "$appsec")
  start app node --no-addons app/app.mjs "$express" "$fastify" "$options"
  for port in "$express" "$fastify"; do
    eventually prints clean_appsec curl -s "http://127.0.0.1:$port/?open=please"
    prints Forbidden curl -s -H 'Accept: text/plain' "http://127.0.0.1:$port/?open=sesame"
    prints Forbidden curl -s -H 'Accept: text/plain' "http://127.0.0.1:$port/" -d open=sesame
  done
}

@test "it takes decisions from CrowdSec, as a stream and live" {
  install_app
  require_peer
  cscli() { "$PEER_BIN/cscli" -c peer/etc/config.yaml --error "$@"; }
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually cscli lapi status
  cscli decisions add --ip 192.0.2.1 --type captcha
  cscli decisions add --range 2001:db8::/32
  cscli decisions add --scope country --value FR --type mfa
  env -C "$ROOT" node --input-type=module -e '
    import { runnerImport } from "vite";
    const { buildMmdb, cityRecord } = (await runnerImport("./test/support/mmdb.ts")).module;
    process.stdout.write(buildMmdb("GeoLite2-Country", { "203.0.113.0/24": cityRecord("FR", 0, 0) }));
  ' >countries.mmdb
  lend app/node_modules/weir maxmind
  options=$(printf '"api_url": "%s", "api_key": "%s", "geolocation": {"database_path": "countries.mmdb"}' \
    "$(awk '$1 == "url:" { print $2 }' peer/etc/local_api_credentials.yaml)" "$(cscli bouncers add app -o raw)")
  for streams in true false; do
    prints 'captcha ban mfa allow' check "$options, \"stream_mode\": $streams" 192.0.2.1 2001:db8::1 203.0.113.7 192.0.2.2
  done
}
