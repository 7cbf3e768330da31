# Shared by the functional tests. Each test runs in a folder of its own, with its own free ports.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
SHARED=$(cd "$ROOT" && realpath -m "${WEIR_SHARED:-../shared}")
PATIENCE_SECONDS=60

setup() {
  bats_require_minimum_version 1.5.0
  cd "$BATS_TEST_TMPDIR" || return
  unset SSH_CONNECTION SSH_CLIENT
  # Node reads these at each start, and only npm's registry can need them.
  [[ -n ${USES_REGISTRY-} ]] || unset NODE_EXTRA_CA_CERTS
  export WEIR_CONFIG=$PWD/config.yaml TZ=UTC
  require_programs curl jq
  read -r API_PORT AGENT_PORT METRICS_PORT < <(free_ports 3)
  API=http://127.0.0.1:$API_PORT
  cat >config.yaml <<YAML
api: {server: {listen_uri: "127.0.0.1:$API_PORT"}}
remediation: {listen_tcp: "127.0.0.1:$AGENT_PORT"}
prometheus: {enabled: true, listen_port: $METRICS_PORT}
YAML
  printf 'filenames: [%s]\nlabels: {type: syslog}\n' "$PWD/auth.log" >acquis.yaml
  touch auth.log started.pids
  if [[ -n ${ON_ANY_DATABASE-} && ${DB_BACKEND:-sqlite} != sqlite ]]; then
    [[ -n ${DB_PORT-} ]] || absent "$DB_BACKEND is not installed"
    new_database "$DB_BACKEND" "$DB_PORT" >config.yaml.local
  fi
}

teardown() { stop_all_started; }

stop_all_started() {
  local pid
  while read -r pid; do kill -9 "$pid" 2>/dev/null || true; done <"$BATS_TEST_TMPDIR/started.pids"
  wait 2>/dev/null
  tail -n 30 "$BATS_TEST_TMPDIR"/*.out 2>/dev/null || true
}

weir() { node "$ROOT/bin/weir.js" "$@"; }

# absent REASON: skips the test. In CI it fails instead, since there a skip would hide a broken setup.
absent() {
  [[ -z ${CI-} ]] || { echo "a requirement of this test is absent: $1"; return 1; }
  skip "$1"
}

require_programs() {
  local name
  for name; do PATH=$PATH:/usr/sbin command -v "$name" >/dev/null || absent "$name is not installed"; done
}

require_shared() { [[ -d $SHARED/hub ]] || absent "$SHARED is not there; set WEIR_SHARED"; }

# require_peer [PORT]: sets up Debian's CrowdSec in ./peer, with its programs in $PEER_BIN.
require_peer() {
  require_shared
  require_programs apt-get dpkg
  local cache=$ROOT/.cache/peer
  [[ -x $cache/root/usr/bin/crowdsec ]] || "$SHARED/tools/crowdsec-peer" "$cache" >/dev/null
  mkdir peer
  ln -s "$cache/root" peer/root
  "$SHARED/tools/crowdsec-peer" peer "${1:-$(free_ports 1)}" >/dev/null
  # shellcheck disable=SC2034
  PEER_BIN=$cache/root/usr/bin
}

free_ports() {
  node -e '
    const servers = Array.from({ length: process.argv[1] }, () => net.createServer().listen(0, "127.0.0.1"));
    Promise.all(servers.map((server) => events.once(server, "listening"))).then(() => {
      console.log(servers.map((server) => server.address().port).join(" "));
      process.exit();
    });' "$1"
}

# eventually COMMAND...: waits until it succeeds.
eventually() {
  local deadline=$((SECONDS + PATIENCE_SECONDS)) tries=0
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || { echo "never came true: $*"; "$@"; return 1; }
    # Asking again and again takes the processor from what is waited for.
    if ((++tries < 4)); then sleep 0.05; else sleep 0.15; fi
  done
}

# prints TEXT COMMAND...: whether that is its whole output.
prints() {
  local found
  found=$("${@:2}")
  [[ $found == "$1" ]] || { printf 'expected: %s\n   found: %s\n' "$1" "$found"; return 1; }
}

# start NAME COMMAND...: runs it until the end of the test, with its output in NAME.out and its id in $STARTED.
start() {
  "${@:2}" >"$1.out" 2>&1 3>&- &
  STARTED=$!
  echo "$STARTED" >>"$BATS_TEST_TMPDIR/started.pids"
}

# start_weir [FLAG...]: its log is in weir.out, and its id in $WEIR_PID.
start_weir() {
  : >weir.out
  start weir node "$ROOT/bin/weir.js" run "$@"
  WEIR_PID=$STARTED
  logged ' ready$'
}

# stop_weir [SIGNAL]: without one, it must end in order.
stop_weir() {
  kill "-${1:-TERM}" "$WEIR_PID"
  wait "$WEIR_PID" || [[ $# == 1 ]]
}

logged() { eventually grep -qE -- "$1" weir.out; }

# start_haproxy [AGENT_ADDRESS]: with the shipped configuration, on $WEB_PORT.
start_haproxy() {
  require_programs haproxy
  read -r WEB_PORT BACKEND_PORT < <(free_ports 2)
  start backend node -e "http.createServer((_, answer) => answer.end('hello')).listen($BACKEND_PORT, '127.0.0.1')"
  # The tests' clients are all on loopback, which is whitelisted, so they name their address as a CDN would.
  sed 's/^ *# Behind a CDN.*/    http-request set-src hdr(x-client)/' "$ROOT/config/haproxy/haproxy.cfg" >haproxy.cfg
  start haproxy env PATH="$PATH:/usr/sbin" WEIR_BIND="127.0.0.1:$WEB_PORT" WEIR_AGENT="${1:-127.0.0.1:$AGENT_PORT}" \
    WEIR_BACKEND="127.0.0.1:$BACKEND_PORT" WEIR_SPOE_CONF="$ROOT/config/haproxy/weir-spoe.cfg" haproxy -db -f haproxy.cfg
}

# failed_logins COUNT ADDRESS [TIME]
failed_logins() {
  local time i
  time=$(date -d "${3:-now}" '+%b %e %T')
  for ((i = 0; i < $1; i++)); do echo "$time gate sshd[$((100 + i))]: Failed password for root from $2 port 4242 ssh2"; done
}

# alerts FILTER: jq on the list of alerts.
alerts() { weir alerts list -o json | jq -rc "$1"; }

# metric NAME: the sum of its series.
metric() {
  curl -sf "http://127.0.0.1:$METRICS_PORT/metrics" | awk -v name="$1" 'index($0, name "{") == 1 { sum += $NF } END { print sum + 0 }'
}

# as_bouncer PATH: needs $KEY.
as_bouncer() { curl -sf -H "X-Api-Key: $KEY" "$API/v1/$1"; }

# administer postgres|mysql PORT STATEMENT
administer() {
  if [[ $1 == postgres ]]; then
    PGPASSWORD=weir-test psql -qAtX -h 127.0.0.1 -p "$2" -U weir postgres -c "$3"
  else
    mariadb --no-defaults -N -h 127.0.0.1 -P "$2" -u weir -pweir-test -e "$3"
  fi
}

# new_database postgres|mysql PORT: prints the db_config of an empty one.
new_database() {
  local name=test_$$_$RANDOM
  administer "$1" "$2" "create database $name"
  echo "db_config: {type: $1, host: 127.0.0.1, port: $2, user: weir, password: weir-test, db_name: $name}"
}
