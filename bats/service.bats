# Weir as a service: its log, its word to systemd, and the unit.

load helpers

in_file() { eventually grep -qE -- "$1" "${2:-logs/weir.log}"; }

start_logging_weir() {
  start weir node "$ROOT/bin/weir.js" run
  WEIR_PID=$STARTED
}

@test "all threads and the scripts share one file, beside CrowdSec's, and a reload lets go of it" {
  mkdir logs
  echo theirs | tee logs/crowdsec.log logs/crowdsec_api.log logs/crowdsec-2020-01-01T00-00-00.000.log.gz
  touch logs/weir-2020-01-01T00-00-00.000.log.gz
  printf '#!/bin/sh\necho "told of $2" >&2\n' >hook
  chmod +x hook
  cat >config.yaml <<YAML
common: {log_media: file, log_dir: logs, log_format: json}
api: {server: {listen_uri: "127.0.0.1:$API_PORT", log_level: debug}}
scripts: [{bin_path: $PWD/hook}]
YAML
  start_logging_weir
  in_file '"ready"'
  in_file 'following file .*auth.log'
  failed_logins 12 203.0.113.9 >>auth.log
  in_file 'told of 203.0.113.9'
  curl -sf "$API/health?x=1"
  in_file '"debug".*API: 127.0.0.1 GET /health\?x=1 200'
  jq -e '.time and .level and .msg' logs/weir.log
  eventually test ! -e logs/weir-2020-01-01T00-00-00.000.log.gz
  prints $'theirs\ntheirs\ntheirs' cat logs/crowdsec*
  prints "the log goes to $PWD/logs/weir.log" jq -r .msg weir.out

  mv logs/weir.log logs/moved
  sed -i 's/log_format: json/log_format: text/' config.yaml
  kill -HUP "$WEIR_PID"
  in_file 'Z info  reloaded$'
  stop_weir
}

@test "a folder that cannot be written stops nothing, and is used once it can be" {
  touch logs
  echo 'common: {log_media: file, log_dir: logs}' >>config.yaml
  start_weir
  logged "error cannot log to $PWD/logs/weir.log, so the log goes here for now: not a directory"
  rm logs
  kill -HUP "$WEIR_PID"
  in_file 'entries went to standard error instead: not a directory'
  in_file reloaded
}

@test "nor does a full disk" {
  unshare -rm true || absent 'a mount namespace cannot be made'
  mkdir logs
  echo 'common: {log_media: file, log_dir: logs}' >>config.yaml
  start weir unshare -rm sh -c 'mount -t tmpfs -o size=4k none logs && echo >logs/filler && exec "$@"' - \
    node "$ROOT/bin/weir.js" run
  WEIR_PID=$STARTED
  logged ' ready$'
  logged 'cannot log to .*: no space left on device'
  local logs=/proc/$WEIR_PID/cwd/logs
  rm "$logs/filler"
  kill -HUP "$WEIR_PID"
  in_file 'instead: no space left on device' "$logs/weir.log"
  stop_weir
}

@test "why a daemon ended is in its file and on standard error, and a command logs to no file" {
  echo 'common: {log_media: file, log_dir: logs}' >>config.yaml
  run -0 weir run -t
  [[ $output == *'the configuration is good'* && ! -e logs ]]
  sed -i "s/$AGENT_PORT/$API_PORT/" config.yaml
  run -1 weir run
  [[ ${lines[-1]} == 'error: cannot listen on'* ]]
  grep 'fatal cannot listen on' logs/weir.log
}

@test "each bouncer logs to a file of its own" {
  local keys="api_url: '$API', api_key: x, log_mode: file, log_dir: logs"
  echo "{$keys, listen_tcp: '127.0.0.1:$AGENT_PORT'}" >crowdsec-spoa-bouncer.yaml
  echo "{$keys, bin_path: /bin/true}" >crowdsec-custom-bouncer.yaml
  run -1 weir spoa -c crowdsec-spoa-bouncer.yaml
  run -1 weir custom-bouncer -c crowdsec-custom-bouncer.yaml
  prints $'weir-custom-bouncer.log\nweir-spoa-bouncer.log' ls logs
  grep 'fatal cannot use the API' logs/weir-spoa-bouncer.log
  grep 'fatal .*cannot use the API' logs/weir-custom-bouncer.log
}

@test "systemd hears when Weir is ready, scripts cannot speak for it, and the journal gets levels" {
  require_programs systemd-notify python3
  # In systemd's place. Reading a message without its descriptors closes them, which is what the sender waits for.
  start systemd python3 -uc '
import socket
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind("notify")
while True: print(listener.recv(4096).decode())'
  eventually test -S notify
  printf '#!/bin/sh\necho "socket: ${NOTIFY_SOCKET-none}" >&2\n' >hook
  chmod +x hook
  echo "scripts: [{bin_path: $PWD/hook}]" >>config.yaml
  touch weir.out
  NOTIFY_SOCKET=$PWD/notify JOURNAL_STREAM=$(stat -c %d:%i weir.out) start_logging_weir
  in_file '^READY=1$' systemd.out
  curl -sf "$API/health"
  logged '^<30>ready$'
  weir decisions add --ip 203.0.113.9
  logged 'socket: none'
  stop_weir
  run -1 grep systemd-notify weir.out
}

@test "systemd finds no fault in the unit, and little exposure" {
  require_programs systemd-analyze
  sed "s|=weir |=$(command -v node) $ROOT/bin/weir.js |" "$ROOT/config/systemd/weir.service" >weir.service
  run -0 systemd-analyze verify --recursive-errors=no ./weir.service
  [[ $output != *weir.service* ]]
  systemd-analyze security --offline=true --threshold=40 ./weir.service
}
