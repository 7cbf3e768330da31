#!/usr/bin/env bats
# The daemon through crashes, rotations and reloads.

load helpers

SUMMARY='map("\(.scenario) \(.source.value) \(.events_count)") | sort | join(", ")'

# Anything before a ban of another address has been counted and stored.
settle() {
  failed_logins 6 "$1" >>auth.log
  logged "$1 performed weir/ssh-bf"
  weir alerts delete --ip "$1" 2>/dev/null
}

reload() {
  local before
  before=$(grep -c reloaded weir.out || true)
  kill -HUP "$WEIR_PID"
  eventually prints $((before + 1)) grep -c reloaded weir.out
}

# The built-in bucket would leak on a slow machine.
slow_leak() {
  mkdir scenarios
  sed 's/leakspeed: 10s/leakspeed: 10m/' "$ROOT/scenarios/ssh-bf.yaml" >scenarios/ssh-bf.yaml
}

@test "three failed logins, kill -9, three more while it is down: one alert of six events" {
  slow_leak
  start_weir
  failed_logins 3 203.0.113.9 >>auth.log
  settle 192.0.2.1
  stop_weir KILL
  failed_logins 3 203.0.113.9 >>auth.log
  start_weir
  settle 192.0.2.2
  prints 'weir/ssh-bf 203.0.113.9 6' alerts "$SUMMARY"
}

@test "the same when it is killed at once, and the log is rotated and compressed meanwhile" {
  slow_leak
  start_weir
  failed_logins 3 203.0.113.9 >>auth.log
  stop_weir KILL
  failed_logins 2 203.0.113.9 >>auth.log
  mv auth.log auth.log.1
  gzip auth.log.1
  failed_logins 1 203.0.113.9 >auth.log
  start_weir
  settle 192.0.2.2
  prints 'weir/ssh-bf 203.0.113.9 6' alerts "$SUMMARY"
}

@test "catching up on an honest hour bans nobody" {
  start_weir
  stop_weir
  for minutes in $(seq 60 -2 1); do failed_logins 1 203.0.113.9 "$minutes minutes ago"; done >>auth.log
  start_weir
  settle 192.0.2.1
  prints '' alerts "$SUMMARY"
  prints 36 metric cs_parser_hits_ok_total
}

@test "a reload brings in rules and sources, and keeps buckets and connections" {
  slow_leak
  port=$(free_ports 1)
  printf -- '---\n{source: syslog, protocol: tcp, listen_port: %s, labels: {type: syslog}}\n' "$port" >>acquis.yaml
  start_weir
  exec {sender}>"/dev/tcp/127.0.0.1/$port"
  failed_logins 3 203.0.113.9 | sed 's/^/<38>/' >&"$sender"
  eventually prints 3 metric cs_parser_hits_ok_total

  echo "{type: trigger, name: mine/new, description: x, filter: evt.Meta.source_ip == '192.0.2.7'}" >scenarios/new.yaml
  printf -- '---\n{filename: %s/new.log, labels: {type: syslog}}\n' "$PWD" >>acquis.yaml
  reload
  failed_logins 3 203.0.113.9 | sed 's/^/<38>/' >&"$sender"
  failed_logins 1 192.0.2.7 >new.log
  eventually prints 'mine/new 192.0.2.7 1, weir/ssh-bf 203.0.113.9 6' alerts "$SUMMARY"
}

@test "a broken reload is logged, and changes nothing" {
  start_weir
  mkdir scenarios
  echo 'type: leeky' >scenarios/ssh-bf.yaml
  reload
  logged 'scenarios/ssh-bf.yaml:1: '
  rm scenarios/ssh-bf.yaml
  echo 'api: [' >>config.yaml
  reload
  logged 'config.yaml:[0-9]+: invalid YAML'
  prints 2 grep -c 'error not reloaded' weir.out
  failed_logins 6 203.0.113.9 >>auth.log
  logged '203.0.113.9 performed weir/ssh-bf'
}

@test "a failing source shows as unhealthy while the others go on, and recovers" {
  port=$(free_ports 1)
  start squatter node -e "net.createServer().listen($port, '127.0.0.1', () => console.log('up'))"
  squatter=$STARTED
  eventually grep -q up squatter.out
  printf -- '---\n{source: syslog, protocol: tcp, listen_port: %s, labels: {type: syslog}}\n' "$port" >>acquis.yaml
  printf -- '---\n{source: kinesis, labels: {type: syslog}}\n' >>acquis.yaml
  start_weir
  logged 'acquis.yaml:6: Weir has no "kinesis" source'
  settle 192.0.2.1
  run -0 weir metrics show sources
  [[ $output == *'unhealthy: cannot listen on'* ]]
  kill "$squatter"
  eventually prints 2 metric cs_acquisition_source_healthy
}

@test "with no usable source at all, the daemon does not start" {
  echo '{source: kinesis, labels: {type: syslog}}' >acquis.yaml
  run -1 weir run
  [[ $output == *'acquis.yaml:1: Weir has no "kinesis" source'*'no source of logs left'* ]]
}

@test "standard input is a source" {
  echo '{source: stdin, labels: {type: syslog}}' >acquis.yaml
  mkfifo pipe
  exec {writer}<>pipe
  start weir sh -c 'exec node "$0" run <pipe' "$ROOT/bin/weir.js"
  WEIR_PID=$STARTED
  failed_logins 6 203.0.113.9 >&"$writer"
  logged '203.0.113.9 performed weir/ssh-bf'
  stop_weir
}

@test "metrics have CrowdSec's names, and weir metrics shows them" {
  start_weir
  { failed_logins 6 203.0.113.9; failed_logins 1 10.0.0.1; echo junk; head -c 2000000 /dev/zero | tr '\0' x; echo; } >>auth.log
  eventually prints 9 metric cs_filesource_hits_total
  eventually prints 1 metric cs_active_decisions
  weir metrics -o json >metrics.json
  prints '{"cut":1,"parsed":7,"pour":13,"reads":9,"unparsed":2,"whitelisted":1}' jq -cS ".acquisition[\"file:$PWD/auth.log\"]" metrics.json
  prints 1 jq '.scenarios["weir/ssh-bf"].overflow' metrics.json
  prints 1 jq '.decisions["weir/ssh-bf"].crowdsec.ban' metrics.json
  run -0 weir metrics
  [[ $output == *'Acquisition:'*'Scenarios:'* ]]
}
