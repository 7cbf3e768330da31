#!/usr/bin/env bats
# Real HAProxy, with the shipped configuration, in front of the hub's virtual patches.

load helpers

# status_of ADDRESS PATH [CURL_FLAG...]
status_of() { curl -s -o /dev/null -w '%{http_code}' -H "X-Client: $1" "${@:3}" "http://127.0.0.1:$WEB_PORT$2"; }

# take FOLDER FILE...: from the hub into the config folder.
take() { mkdir -p "$1" && cp "${@:2}" "$1"; }

start_firewall() {
  require_shared
  local hub=$SHARED/hub
  take appsec-configs "$hub"/appsec-configs/crowdsecurity/virtual-patching.yaml
  take appsec-rules "$hub"/appsec-rules/crowdsecurity/{base-config,vpatch-*}.yaml
  take parsers/s00-raw "$hub"/parsers/s00-raw/crowdsecurity/syslog-logs.yaml
  take parsers/s01-parse "$hub"/parsers/s01-parse/crowdsecurity/appsec-logs.yaml
  take scenarios "$hub"/scenarios/crowdsecurity/appsec-vpatch.yaml
  APPSEC=127.0.0.1:$(free_ports 1)
  cat >acquis.yaml <<YAML
source: appsec
listen_addr: $APPSEC
appsec_config: crowdsecurity/virtual-patching
labels: {type: appsec}
YAML
  # On a busy machine the real timeouts would let a request through now and then.
  sed -i 's/^remediation: {/&appsec_timeout: 20s, /' config.yaml
  start_weir
  logged "AppSec listening on .*$APPSEC"
}

# start_site [AGENT_ADDRESS]: returns once a banned client is refused.
start_site() {
  mkdir -p patient/config/haproxy
  cp "$ROOT/config/haproxy/haproxy.cfg" patient/config/haproxy
  sed -E 's/(timeout (processing|hello)) .*/\1 20s/' "$ROOT/config/haproxy/weir-spoe.cfg" >patient/config/haproxy/weir-spoe.cfg
  ROOT=$PWD/patient start_haproxy "$@"
  weir decisions add --ip 192.0.2.99
  eventually prints 403 status_of 192.0.2.99 /
}

# The hub's patch for CVE-2025-3248 looks for this word in the JSON that is posted there.
post_code() { status_of "$1" /api/v1/validate/code --json "{\"code\": \"$2\"}" "${@:3}"; }

appsec_blocks() {
  curl -sf "http://127.0.0.1:$METRICS_PORT/metrics" | awk '/_blocked_requests.*origin="appsec"/ { print $NF }'
}

@test "the first request of an exploit is blocked, and ordinary ones pass" {
  start_firewall
  start_site
  prints 403 status_of 203.0.113.1 /.env
  prints 200 status_of 203.0.113.1 '/shop?q=environment'
  prints 403 status_of 203.0.113.2 /.env --http2-prior-knowledge

  prints 200 post_code 203.0.113.3 'print(1)'
  prints 403 post_code 203.0.113.3 '@exec(1)'
  prints 403 post_code 203.0.113.4 '@exec(1)' -H 'Transfer-Encoding: chunked'
  prints 403 post_code 203.0.113.5 '@exec(1)' --http2-prior-knowledge

  { printf '{"code": "@exec(1)", "padding": "'; printf '%0200000d"}' 0; } >padded.json
  prints 403 status_of 203.0.113.7 /api/v1/validate/code --json @padded.json

  head -c 3000000 /dev/urandom >photo.jpg
  prints 200 status_of 203.0.113.6 /login -d 'user=ann&password=secret'
  prints 200 status_of 203.0.113.6 /photos -F photo=@photo.jpg
  prints 200 status_of 203.0.113.6 /photos -T - <photo.jpg
  prints 6 appsec_blocks
  run ! grep 'not inspected' weir.out
}

@test "different attempts earn a ban by the hub's scenario, and the same one again does not" {
  start_firewall
  start_site
  for _ in 1 2 3; do prints 403 status_of 203.0.113.8 /.env; done
  prints 403 status_of 203.0.113.9 /.env
  prints 200 status_of 203.0.113.9 /
  prints 403 status_of 203.0.113.9 /.git/config
  eventually prints 403 status_of 203.0.113.9 /
  prints 203.0.113.9 alerts '.[] | select(.scenario == "crowdsecurity/appsec-vpatch") | .decisions[].value'
  prints 200 status_of 203.0.113.8 /
}

@test "weir spoa asks the daemon's endpoint, and follows its failure action once that is gone" {
  start_firewall
  cat >spoa.yaml <<YAML
api_url: $API
api_key: $(weir bouncers add edge -o raw)
update_frequency: 100ms
listen_unix: $PWD/spoa.sock
appsec_url: http://$APPSEC/
appsec_timeout: 20s
hosts: [{host: strict.example, appsec: {failure_action: ban}}]
YAML
  start agent node "$ROOT/bin/weir.js" spoa -c spoa.yaml
  eventually grep -q ' ready$' agent.out
  start_site "$PWD/spoa.sock"
  prints 200 status_of 203.0.113.1 / -H 'Host: strict.example'
  prints 403 status_of 203.0.113.1 /.env -H 'X-Crowdsec-Appsec-Uri: /' -H $'X-Odd: a\x01b'
  prints 403 post_code 203.0.113.2 '@exec(1)'
  prints 403 status_of 203.0.113.4 /.env -H "Cookie: a=$(printf '%040000d' 0)"
  prints 403 post_code 203.0.113.1 '@exec(1)'
  eventually prints 403 status_of 203.0.113.1 /

  stop_weir
  prints 200 status_of 203.0.113.3 /
  prints 403 status_of 203.0.113.3 / -H 'Host: strict.example'
  prints 1 grep -c 'a request was not inspected' agent.out
}
