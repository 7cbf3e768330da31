#!/usr/bin/env bats
# Two replicas, a and b, on one real database.
# shellcheck disable=SC2034  # helpers.bash reads KEY.

load helpers

# with_replicas postgres|mysql: writes their configurations. A replica's API is on ${PORT[a]}.
with_replicas() {
  KIND=$1
  "$ROOT/scripts/database-server.sh" "$KIND" || absent "$KIND is not installed"
  SERVER_FOLDER=$(mktemp -d)
  declare -gA PORT PID
  read -r SERVER_PORT 'PORT[a]' 'PORT[b]' METRICS_PORT < <(free_ports 4)
  start_database
  local database name
  database=$(new_database "$KIND" "$SERVER_PORT")
  for name in a b; do
    mkdir -p $name/notifications
    printf '%s\n' "api: {server: {listen_uri: '127.0.0.1:${PORT[$name]}'}}" "$database" >$name/config.yaml
    printf 'filenames: [%s]\nlabels: {type: syslog}\n' "$PWD/$name.log" >$name/acquis.yaml
    printf '%s\n' 'filters: [Alert.Remediation]' 'decisions: [{type: ban}]' 'notifications: [log]' >$name/profiles.yaml
    printf '%s\n' 'type: file' 'name: log' "log_path: $PWD/notified" 'format: "{{range .}}{{.Source.Value}}\n{{end}}"' >$name/notifications/log.yaml
    touch $name.log
  done
  echo "prometheus: {enabled: true, listen_port: $METRICS_PORT}" >>b/config.yaml
  export WEIR_CONFIG=$PWD/a/config.yaml
}

start_database() {
  start database "$ROOT/scripts/database-server.sh" "$KIND" "$SERVER_FOLDER" "$SERVER_PORT"
  SERVER_PID=$STARTED
  eventually administer "$KIND" "$SERVER_PORT" 'select 1'
}

kill_database() {
  local children
  children=$(cat /proc/"$SERVER_PID"/task/*/children)
  # shellcheck disable=SC2086
  kill -9 "$SERVER_PID" $children 2>/dev/null || true
  wait "$SERVER_PID" 2>/dev/null || true
  rm -f "$SERVER_FOLDER"/{data/postmaster.pid,.s.PGSQL.*.lock}
}

teardown() {
  [[ -z ${SERVER_PID-} ]] || { kill_database; rm -rf "$SERVER_FOLDER"; }
  stop_all_started
}

launch() {
  start "$1" node "$ROOT/bin/weir.js" run -c "$1/config.yaml"
  PID[$1]=$STARTED
}

said() { eventually grep -qE -- "$2" "$1.out"; }

# at REPLICA PATH: as the bouncer.
at() { API=http://127.0.0.1:${PORT[$1]} as_bouncer "$2"; }

banned_at() { at "$1" decisions | jq -r '. // [] | map(.value) | sort | join(" ")'; }

# news_at REPLICA [QUERY]
news_at() { at "$1" "decisions/stream?${2-}" | jq -c '[(.new | map(.value) | sort), (.deleted | map(.value))]'; }

# attack REPLICA FIRST LAST
attack() {
  local host
  for host in $(seq "$2" "$3"); do failed_logins 6 "203.0.113.$host"; done >>"$1.log"
}

hosts() { seq -f '203.0.113.%g' -s ' ' "$1" "$2"; }

share_their_work() {
  with_replicas "$1"
  launch a && launch b
  said a ' ready$' && said b ' ready$'
  KEY=$(weir bouncers add edge -o raw)

  prints '[[],[]]' news_at a startup=true
  attack b 11 11
  eventually prints "$(hosts 11 11)" banned_at a
  # Each change is told once, wherever the bouncer asks.
  prints '[["203.0.113.11"],[]]' news_at b
  weir decisions add --ip 203.0.113.12
  weir decisions delete --ip 203.0.113.11
  prints '[["203.0.113.12"],["203.0.113.11"]]' news_at a
  prints '[[],[]]' news_at b
  prints '[[],[]]' news_at a

  weir machines add agent --password s3cret -f /dev/null
  token=$(curl -sf "http://127.0.0.1:${PORT[a]}/v1/watchers/login" -d '{"machine_id": "agent", "password": "s3cret"}' | jq -r .token)
  eventually curl -sf -H "Authorization: Bearer $token" "http://127.0.0.1:${PORT[b]}/v1/heartbeat"
  eventually prints $'203.0.113.11\n203.0.113.12' cat notified
  prints 1 eval 'cat a.out b.out | grep -c "now sends notifications"'
  prints 1 eval 'cat a.out b.out | grep -c "now pulls blocklists"'

  # The replica that notifies dies in the middle of an attack, and the other takes over.
  leader=$(basename "$(grep -l 'now sends notifications' a.out b.out)" .out)
  other=$(tr ab ba <<<"$leader")
  news_at "$leader"
  attack "$leader" 20 39
  kill -9 "${PID[$leader]}"
  attack "$leader" 40 49
  attack "$other" 50 59
  said "$other" 'now sends notifications'
  launch "$leader"
  eventually prints "$(hosts 12 12) $(hosts 20 59)" banned_at "$other"
  prints "$(hosts 20 59)" eval "news_at $other | jq -r '.[0] | join(\" \")'"

  # Then the database does. Both go on enforcing, and what they detect meanwhile waits.
  said "$leader" ' ready$'
  attack a 60 69
  kill_database
  attack b 70 79
  said b 'Ip:203.0.113.79 performed'
  said b 'alerts wait on disk'
  prints ban eval "at a 'decisions?ip=203.0.113.59' | jq -r '.[0].type'"
  [[ $(news_at b startup=true) == *203.0.113.59* ]]
  prints 403 curl -s -o /dev/null -w '%{http_code}' -H 'X-Api-Key: wrong' "http://127.0.0.1:${PORT[b]}/v1/decisions"
  prints 1 metric cs_info
  kill -HUP "${PID[b]}"
  said b ' reloaded$'
  start_database
  for name in a b; do eventually prints "$(hosts 12 12) $(hosts 20 79)" banned_at $name; done

  prints "$(hosts 11 12) $(hosts 20 79)" eval "weir alerts list --limit 0 -o json | jq -r 'map(.source.value) | sort | join(\" \")'"
  eventually prints "$(hosts 11 12) $(hosts 20 79)" eval "sort -u notified | paste -sd ' '"

  # A stop is orderly even while the database is frozen.
  # shellcheck disable=SC2046
  kill -STOP "$SERVER_PID" $(cat /proc/"$SERVER_PID"/task/*/children) || true
  kill "${PID[a]}" "${PID[b]}"
  for name in a b; do wait "${PID[$name]}"; done
}

@test "on PostgreSQL, replicas share their work, and the alerts outlast a killed replica and database" {
  share_their_work postgres
}

@test "on MySQL too" {
  share_their_work mysql
}

@test "db copy takes a daemon from SQLite to PostgreSQL, with its bouncer and its open buckets" {
  cp config.yaml sqlite.yaml
  KEY=$(weir bouncers add edge -o raw)
  start_weir
  { failed_logins 6 203.0.113.1; failed_logins 10 203.0.113.2 | head -n 3; } >>auth.log
  eventually prints 1 alerts length
  as_bouncer 'decisions/stream?startup=true'
  stop_weir

  with_replicas postgres
  grep db_config a/config.yaml >>config.yaml
  export WEIR_CONFIG=$PWD/config.yaml
  # A check makes no table.
  weir run -t
  run -1 weir db copy --to sqlite.yaml --force
  [[ $output == *'Weir has stored nothing there'* ]]
  run -0 weir db copy --from sqlite.yaml
  [[ $output == 'Copied 1 alert, 1 decision, 1 bouncer, '*' at PostgreSQL '* ]]
  run -1 weir db copy --from sqlite.yaml
  [[ $output == *'it has alerts already'*--force* ]]
  start_weir
  failed_logins 5 203.0.113.2 >>auth.log
  eventually prints 2 alerts length
  prints '["203.0.113.2"]' eval "as_bouncer decisions/stream | jq -c '.new | map(.value)'"
}
