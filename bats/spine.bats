#!/usr/bin/env bats
# From a log line to a blocked request.

load helpers

status_for() { curl -s -o /dev/null -w '%{http_code}' -H "X-Client: $1" "http://127.0.0.1:$WEB_PORT/"; }

@test "HAProxy blocks the address behind failed logins, across a restart, until the decision is deleted" {
  start_weir
  start_haproxy
  eventually prints 200 status_for 203.0.113.9

  failed_logins 6 203.0.113.9 >>auth.log
  eventually prints 403 status_for 203.0.113.9
  prints 200 status_for 203.0.113.10

  stop_weir
  eventually prints 200 status_for 203.0.113.9
  start_weir
  eventually prints 403 status_for 203.0.113.9

  weir decisions delete --ip 203.0.113.9
  eventually prints 200 status_for 203.0.113.9

  weir decisions add --range 2001:db8::/32
  eventually prints 403 status_for 2001:db8::7
  prints 200 status_for 203.0.113.9
}

@test "an IPv6 attacker is banned with its /64, for longer the second time, and alone if a neighbour is allowlisted" {
  weir allowlists create office
  weir allowlists add office 2001:db8:0:2::100
  start_weir
  start_haproxy
  local host
  for host in 1 2 3 4 5 6; do failed_logins 1 "2001:db8:0:1::$host"; done >>auth.log
  logged 'Range:2001:db8:0:1::/64 performed weir/ssh-bf .*ban for 4h'
  eventually prints 403 status_for 2001:db8:0:1:ffff::7
  prints 200 status_for 2001:db8:0:3::1

  weir decisions delete --ip 2001:db8:0:1::1
  eventually prints 200 status_for 2001:db8:0:1:ffff::7
  failed_logins 11 2001:db8:0:1::8 >>auth.log
  logged 'Range:2001:db8:0:1::/64 performed weir/ssh-slow-bf .*ban for 12h'

  failed_logins 6 2001:db8:0:2::1 >>auth.log
  logged 'Ip:2001:db8:0:2::1 performed weir/ssh-bf .*ban for 4h'
  eventually prints 403 status_for 2001:db8:0:2::1
  prints 200 status_for 2001:db8:0:2::100
}

@test "the real custom bouncer hears of a ban and of its end" {
  require_peer
  start_weir
  printf '#!/bin/sh\necho "$1 $2 $4" >>%s/calls\n' "$PWD" >script
  chmod +x script
  cat >bouncer.yaml <<YAML
bin_path: $PWD/script
api_url: $API/
api_key: $(weir bouncers add custom -o raw)
update_frequency: 200ms
log_mode: stdout
YAML
  start bouncer "$PEER_BIN/crowdsec-custom-bouncer" -c bouncer.yaml

  failed_logins 6 203.0.113.9 >>auth.log
  eventually prints 'add 203.0.113.9 weir/ssh-bf' cat calls
  weir decisions delete --ip 203.0.113.9
  eventually prints $'add 203.0.113.9 weir/ssh-bf\ndel 203.0.113.9 weir/ssh-bf' cat calls
}

@test "without a configuration file or root it says what it follows and where it listens" {
  require_programs unshare ip
  unshare --map-root-user --net true || absent 'network namespaces cannot be made here'
  unset WEIR_CONFIG
  # The default ports are free in a namespace of its own. The inner one takes the powers of root away again.
  start weir unshare --map-root-user --net sh -c \
    'ip link set lo up && exec unshare --map-user=65534 --map-group=65534 node "$0" run' "$ROOT/bin/weir.js"
  logged ' ready$'
  logged 'API listening on http://127.0.0.1:8080'
  logged 'SPOE\) listening on 127.0.0.1:9000'
  logged 'following file /var/log/auth.log'
  [[ $(stat -c %a data/weir.db) == 600 ]]
}

@test "a taken port gets one line that says what to do" {
  start squatter node -e "net.createServer().listen($AGENT_PORT, '127.0.0.1', () => console.log('up'))"
  eventually grep -q up squatter.out
  run -1 weir run --error
  [[ $output == "error: cannot listen on 127.0.0.1:$AGENT_PORT: address already in use; stop the program that listens there, or change remediation.listen_tcp" ]]
}

@test "a mistake in the configuration is reported with its line and the nearest key" {
  printf 'db_config:\n  use_wall: true\n' >>config.yaml
  run -1 weir run
  [[ $output == "error: $PWD/config.yaml:5: unknown key \"use_wall\"; the nearest valid key is \"use_wal\"" ]]
  run -1 weir -c nowhere.yaml run
  [[ $output == 'error: the configuration file nowhere.yaml does not exist;'* ]]
}

@test "a broken rule is reported with its line, and the others still ban" {
  mkdir scenarios
  printf 'type: trigger\nname: mine/broken\ndescription: broken\nfilter: evt.Mta.x == 1\n' >scenarios/broken.yaml
  run -1 weir run -t
  [[ $output == *"scenarios/broken.yaml:4: "*'^'* ]]
  start_weir
  logged 'error .*scenarios/broken.yaml:4: '
  failed_logins 6 203.0.113.9 >>auth.log
  logged '203.0.113.9 performed weir/ssh-bf'
}

@test "a second daemon on the same database is refused" {
  start_weir
  echo 'config_paths: {data_dir: ./data}' >other.yaml
  echo "api: {server: {listen_uri: '127.0.0.1:0'}}" >>other.yaml
  run -1 weir run -c other.yaml --error
  [[ $output == 'error: another Weir is reading logs into '* ]]
}
