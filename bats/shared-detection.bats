#!/usr/bin/env bats
# Agents and detectors as processes of their own, around a real nats-server. The Weir in the test's folder is their API.

load helpers

start_nats() {
  require_programs nats-server
  NATS_PORT=${NATS_PORT:-$(free_ports 1)}
  start nats env PATH="$PATH:/usr/sbin" nats-server -js -sd nats -a 127.0.0.1 -p "$NATS_PORT" --user weir --pass hunter2
  NATS_PID=$STARTED
  eventually grep -q 'Server is ready' nats.out
}

start_api() {
  echo "api: {server: {listen_uri: '127.0.0.1:$API_PORT'}}" >config.yaml
  weir machines add fleet --auto --file fleet.yaml --error
  start_weir -no-cs
}

# sharing KEYS: the section, with these keys besides the usual ones.
sharing() {
  echo "shared_detection: {servers: ['127.0.0.1:$NATS_PORT'], user: weir, password: hunter2, partitions: 4,
    lease_duration: 2s, straggler_wait: 0s, $1}"
}

# member NAME: makes the folder of a Weir that posts to the API. Its further settings come on the standard input.
member() {
  local port
  port=$(free_ports 1)
  mkdir "$1"
  echo "$port" >"$1/port"
  { echo "api: {client: {credentials_path: $PWD/fleet.yaml}}"; echo "prometheus: {enabled: true, listen_port: $port}"; cat; } >"$1/config.yaml"
}

agent() {
  member "$1"
  touch "$1/auth.log"
  echo "{filename: $PWD/$1/auth.log, labels: {type: syslog}}" >"$1/acquis.yaml"
}

launch() {
  local name
  for name; do
    : >"$name.out"
    start "$name" node "$ROOT/bin/weir.js" run -c "$name/config.yaml"
    echo "$STARTED" >"$name/pid"
  done
  for name; do eventually grep -q ' ready$' "$name.out"; done
}

signal() { kill "-$1" "$(<"$2/pid")"; }

# total METRIC NAME...: its sum over these members.
total() {
  local name sum=0
  for name in "${@:2}"; do sum=$((sum + $(METRICS_PORT=$(<"$name/port") metric "$1"))); done
  echo "$sum"
}

@test "two attempts on each of five agents get an attacker banned on all of them" {
  require_programs haproxy
  local agents=(a1 a2 a3 a4 a5) name spoe=() detects=true
  start_nats
  start_api
  read -ra spoe < <(free_ports 5)
  # The first agent is the detector too.
  for i in "${!agents[@]}"; do
    name=${agents[i]}
    agent "$name" <<YAML
remediation: {listen_tcp: '127.0.0.1:${spoe[i]}', api_url: '$API', api_key: $(weir bouncers add "$name" -o raw), update_frequency: 1s}
$(sharing "agent_name: $name, detect: $detects")
YAML
    detects=false
  done
  launch "${agents[@]}"
  eventually prints 5 total cs_shared_connected "${agents[@]}"
  for name in "${agents[@]}"; do failed_logins 2 203.0.113.9 >>"$name/auth.log"; done
  status_for() { curl -s -o /dev/null -w '%{http_code}' -H "X-Client: $1" "http://127.0.0.1:$WEB_PORT/"; }
  for port in "${spoe[@]}"; do
    start_haproxy "127.0.0.1:$port"
    eventually prints 403 status_for 203.0.113.9
  done
  eventually prints 200 status_for 203.0.113.8
  prints 'weir/ssh-bf 203.0.113.9 6' alerts '.[] | "\(.scenario) \(.source.value) \(.events_count)"'
  run -0 weir why 203.0.113.9 -o json
  [[ $output =~ \"a[1-5]:$PWD/a[1-5]/auth.log ]]

  run -0 weir config show -c a1/config.yaml
  [[ $output == *'lease_duration: 2s'* && $output != *hunter2* ]]
  run -1 grep hunter2 a?.out
}

@test "the alerts are those of an undisturbed run when a detector, NATS or an agent is killed, or a detector stalls" {
  start_nats
  start_api
  for name in a1 a2; do agent "$name" < <(sharing "agent_name: $name"); done
  for name in d1 d2; do member "$name" < <(sharing 'publish: false, detect: true'); done
  # One event too few leaves an attacker without an alert, and one too many gives a near miss one. A lost blackhole
  # gives an attacker two.
  for name in a1 a2 d1 d2; do
    mkdir "$name/scenarios"
    cat >"$name/scenarios/guesses.yaml" <<'YAML'
{name: test/guesses, description: guesses, type: leaky, capacity: 5, leakspeed: 1h, blackhole: 1h,
 filter: evt.Meta.log_type == "ssh_failed-auth", groupby: evt.Meta.source_ip}
YAML
  done
  launch a1 a2 d1 d2

  # attempts AGENT COUNT HOST...: by addresses of the present run's network.
  attempts() {
    local time host i
    time=$(date '+%b %e %T')
    for host in "${@:3}"; do
      for ((i = 0; i < $2; i++)); do echo "$time gate sshd[7]: Failed password for root from 11.0.$RUN.$host port 4242 ssh2"; done
    done >>"$1/auth.log"
  }
  # In all, hosts 1 to 20 try 6 times, 21 to 40 try 5 times, and 41 to 60 try 12 times.
  first_part() { attempts a1 2 {1..40} && attempts a2 6 {41..60}; }
  second_part() { attempts a2 2 {1..40} && attempts a1 3 {41..60}; }
  last_part() { attempts a1 2 {1..20} && attempts a2 1 {21..40} && attempts a2 3 {41..60}; }
  found() {
    curl -sf -H "Authorization: Bearer $TOKEN" "$API/v1/alerts?scenario=test/guesses&range=11.0.$RUN.0/24&contains=false&limit=0" |
      jq -r '[.[] | [(.source.value | split(".")[3] | tonumber), .events_count]] | sort | map(join(":")) | join(" ")'
  }
  TOKEN=$(awk '$1 == "password:" { printf "{\"machine_id\": \"fleet\", \"password\": \"%s\"}", $2 }' fleet.yaml |
    curl -sf -H 'Content-Type: application/json' -d @- "$API/v1/watchers/login" | jq -r .token)
  is_balanced() { prints 2 total cs_shared_owned_partitions d1 && prints 2 total cs_shared_owned_partitions d2; }
  has_alerts() { [[ -n $(found) ]]; }

  # disturbed_run BREAK MEND
  disturbed_run() {
    RUN=$((${RUN:-0} + 1))
    eventually is_balanced
    first_part
    eventually has_alerts
    second_part
    eval "$1"
    last_part
    eval "$2"
    eventually prints "$(echo {1..20}:6 {41..60}:6)" found
  }
  disturbed_run : :
  disturbed_run 'signal KILL d1' 'eventually prints 4 total cs_shared_owned_partitions d2; launch d1'
  disturbed_run "kill -9 $NATS_PID" 'eventually grep -q "wait on disk" a1.out; start_nats'
  disturbed_run 'signal KILL a2' 'launch a2'
  disturbed_run 'signal STOP d2' 'eventually prints 4 total cs_shared_owned_partitions d1; signal CONT d2'

  # An alert too many might still be on its way. These come after it, from both agents and through every partition.
  RUN=6
  eventually is_balanced
  attempts a1 3 {1..60}
  attempts a2 3 {1..60}
  eventually prints "$(echo {1..60}:6)" found
  for RUN in {1..5}; do prints "$(echo {1..20}:6 {41..60}:6)" found; done
}
