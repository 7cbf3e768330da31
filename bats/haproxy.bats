#!/usr/bin/env bats
# The HAProxy agent as a program: in the daemon, beside another machine's API, and alone.

load helpers

# shown TEXT ADDRESS [CURL_FLAG...]: whether the reply to that client holds the text.
shown() { curl -si -H "X-Client: $2" -H 'Host: shop.example.com' "${@:3}" "http://127.0.0.1:$WEB_PORT/" | grep -F -- "$1"; }

# start_agent COMMAND...: a second Weir, with its log in agent.out and its id in $AGENT_PID.
start_agent() {
  start agent node "$ROOT/bin/weir.js" "$@"
  AGENT_PID=$STARTED
  eventually grep -q ' ready$' agent.out
}

@test "SIGHUP reloads the hosts, unless one is broken" {
  mkdir hosts
  sed -i 's/^remediation: {/&hosts_dir: hosts, /' config.yaml
  echo '{host: "*.example.com", ban: {contact_us_url: /first}}' >hosts/all.yaml
  start_weir --no-cs
  start_haproxy
  weir decisions add --ip 203.0.113.9
  eventually shown 'href="/first"' 203.0.113.9

  echo '{host: shop.example.com, ban: {contact_us_url: /second}}' >hosts/shop.yaml
  kill -HUP "$WEIR_PID"
  eventually shown 'href="/second"' 203.0.113.9

  echo '{host: shop.example.com, ban: {template_path: nowhere.html}}' >hosts/shop.yaml
  kill -HUP "$WEIR_PID"
  logged 'cannot read nowhere.html'
  eventually shown 'href="/second"' 203.0.113.9
  run -1 weir run -t
  [[ $output == *'cannot read nowhere.html'* ]]
  [[ $(weir metrics show haproxy -o json | jq -c '[.. | numbers] | add > 0') == true ]]
}

@test "a solved challenge outlasts a restart, by a key that only Weir can read" {
  sed -i 's/^remediation: {/&hosts: [{host: "*", captcha: {difficulty: 1}}], /' config.yaml
  start_weir --no-cs
  start_haproxy
  weir decisions add --ip 203.0.113.9 --type captcha
  eventually shown weir-pow 203.0.113.9
  challenge=$(shown data-sitekey 203.0.113.9 | sed -E 's/.*data-sitekey="1:\w+:([^"]+)".*/\1/')
  # Every second guess is right.
  guess() { shown 'HTTP/1.1 303' 203.0.113.9 -c jar -d "weir-pow-response=$challenge:$RANDOM"; }
  eventually guess

  stop_weir
  start_weir --no-cs
  eventually shown weir-pow 203.0.113.9
  eventually shown hello 203.0.113.9 -b jar
  [[ $(stat -c %a data/weir-captcha.key) == 600 ]]
}

@test "weir spoa runs from a bouncer's file, outlives its API, and reports its work" {
  echo "api: {server: {listen_uri: '127.0.0.1:$API_PORT'}}" >config.yaml
  start_weir --no-cs
  weir decisions add --range 203.0.113.0/24
  cat >spoa.yaml <<YAML
log_mode: stdout
workers: 2
api_url: $API/
api_key: \${API_KEY}
listen_unix: $PWD/spoa.sock
prometheus: {enabled: true, listen_port: $METRICS_PORT}
YAML
  echo 'update_frequency: 100ms' >spoa.yaml.local
  API_KEY=$(weir bouncers add edge -o raw) start_agent spoa -c spoa.yaml
  grep -q 'warn .*spoa.yaml:2: unknown key "workers"' agent.out
  start_haproxy "$PWD/spoa.sock"
  eventually shown 'Access denied' 203.0.113.9

  stop_weir
  eventually grep -q 'the known decisions stay in force' agent.out
  eventually shown 'Access denied' 203.0.113.9
  weir decisions delete --range 203.0.113.0/24
  weir decisions add --ip 2001:db8::1
  start_weir --no-cs
  eventually shown 'Access denied' 2001:db8::1
  eventually shown hello 203.0.113.9
  eventually prints 1 metric crowdsec_haproxy_spoa_bouncer_active_decisions

  echo 'hosts: [{host: "*", ban: {contact_us_url: /help}}]' >>spoa.yaml
  kill -HUP "$AGENT_PID"
  eventually shown 'href="/help"' 2001:db8::1

  blocked=$(metric crowdsec_haproxy_spoa_bouncer_blocked_requests)
  kill "$AGENT_PID"
  wait "$AGENT_PID"
  weir bouncers inspect edge | grep -E "dropped \(cscli\).* $blocked request"
}

@test "weir spoa follows CrowdSec's own API" {
  require_peer "$API_PORT"
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually "$PEER_BIN/cscli" -c peer/etc/config.yaml decisions add --ip 203.0.113.9
  printf 'api_url: %s\napi_key: %s\nupdate_frequency: 200ms\nlisten_tcp: 127.0.0.1:%s\n' \
    "$API" "$("$PEER_BIN/cscli" -c peer/etc/config.yaml bouncers add edge -o raw)" "$AGENT_PORT" >spoa.yaml
  start_agent spoa -c spoa.yaml
  start_haproxy
  eventually shown 'Access denied' 203.0.113.9
  kill "$AGENT_PID"
  wait "$AGENT_PID"
}

@test "a daemon without an API of its own answers HAProxy, here in live mode" {
  echo "api: {server: {listen_uri: '127.0.0.1:$API_PORT'}}" >config.yaml
  start_weir --no-cs
  weir decisions add --ip 203.0.113.9
  mkdir edge
  cat >edge/config.yaml <<YAML
remediation:
  listen_tcp: 127.0.0.1:$AGENT_PORT
  api_url: $API
  api_key: $(weir bouncers add edge -o raw)
  stream_mode: false
  bad_ip_cache_duration: 1
YAML
  start_agent run -c edge/config.yaml --no-api --no-cs
  start_haproxy
  eventually shown 'Access denied' 203.0.113.9
  weir decisions delete --ip 203.0.113.9
  eventually shown hello 203.0.113.9
}

@test "weir spoa says what is wrong" {
  printf 'api_url: %s\napi_key: x\n' "$API" >spoa.yaml
  weir spoa -c spoa.yaml -t
  run -1 weir spoa -c spoa.yaml --error
  [[ $output == "error: cannot use the API at $API/: connection refused" ]]
  echo 'fallback_remediation: mfa' >>spoa.yaml
  run -1 weir spoa -c spoa.yaml -t
  [[ $output == 'error: fallback_remediation is mfa, which is in neither'* ]]
  run -1 weir spoa -c nowhere.yaml
  [[ $output == 'error: cannot read nowhere.yaml: no such file or directory' ]]
}
