#!/usr/bin/env bats
# The firewall in the daemon, asked as a bouncer asks it.

load helpers

# with_hub: installs the hub's virtual patches, as a user would.
with_hub() {
  require_shared
  weir hub update --from "$SHARED/hub"
  weir collections install crowdsecurity/appsec-virtual-patching --from "$SHARED/hub"
  source_with 'appsec_config: crowdsecurity/virtual-patching'
}

with_own_rule() {
  mkdir -p appsec-rules appsec-configs
  printf 'name: my/fruit\nrules: [{zones: [URI, BODY_ARGS], match: {type: contains, value: %s}}]\n' "${1:-apple}" >appsec-rules/fruit.yaml
  printf 'name: my/config\ninband_rules: [my/*]\n' >appsec-configs/my.yaml
}

source_with() {
  WAF_PORT=${WAF_PORT:-$(free_ports 1)}
  KEY=${KEY:-$(weir bouncers add waf -o raw)}
  printf '%s\n' 'source: appsec' 'name: waf' "listen_addr: 127.0.0.1:$WAF_PORT" 'labels: {type: appsec}' "$@" >acquis.yaml
}

# ask ADDRESS URI [CURL_FLAG...]: prints the status and the answer.
ask() {
  curl -s -o answer -w '%{http_code} ' -H "X-Crowdsec-Appsec-Api-Key: $KEY" -H "X-Crowdsec-Appsec-Ip: $1" \
    -H "X-Crowdsec-Appsec-Uri: $2" -H 'X-Crowdsec-Appsec-Verb: GET' -H 'X-Crowdsec-Appsec-Host: shop.example' \
    -H 'X-Crowdsec-Appsec-User-Agent: probe/1' "${@:3}" "${WAF_URL:-http://127.0.0.1:$WAF_PORT}/"
  cat answer
}

PASSED='200 {"action":"allow","http_status":200}'
BLOCKED='403 {"action":"ban","http_status":403}'

@test "the hub's patches block a probe, and different ones earn a ban" {
  with_hub
  start_weir
  prints "$PASSED" ask 203.0.113.9 /index.html
  prints "$BLOCKED" ask 203.0.113.9 /.env
  eventually prints 'crowdsecurity/vpatch-env-access 203.0.113.9' alerts '.[] | "\(.scenario) \(.source.value)"'
  prints 'waf WAF block: crowdsecurity/vpatch-env-access from 203.0.113.9 (127.0.0.1)' alerts '.[] | "\(.kind) \(.message)"'
  prints '["probe/1"]' alerts '.[0].meta | from_entries | .user_agent'
  prints shop.example alerts '.[0].events[0].meta | from_entries | .target_fqdn'
  prints null as_bouncer 'decisions?ip=203.0.113.9'

  # The first attempt is remembered across a restart.
  stop_weir
  start_weir
  prints "$BLOCKED" ask 203.0.113.9 /.git/config
  eventually prints crowdsecurity/appsec-vpatch eval "as_bouncer 'decisions?ip=203.0.113.9' | jq -r '.[].scenario'"
  prints '{"waf":{"processed":1,"blocked":1}}' eval "weir metrics show appsec -o json | jq -c '.\"appsec-engine\"'"
}

@test "a key and an allowlist take effect at once" {
  with_own_rule
  source_with 'appsec_config: my/config'
  start_weir
  prints "$BLOCKED" ask 203.0.113.9 /apple
  weir allowlists create office -d office
  weir allowlists add office 203.0.113.0/24
  eventually prints "$PASSED" ask 203.0.113.9 /apple
  prints "$BLOCKED" ask 198.51.100.1 /apple
  weir bouncers delete waf
  eventually prints '401 ' ask 198.51.100.1 /apple
}

@test "a large body is inspected to its end, and one past the limit is blocked" {
  with_own_rule
  source_with 'appsec_config: my/config' 'body_read_timeout: 30s'
  start_weir
  head -c 5000000 /dev/zero | tr '\0' x >body
  prints "$PASSED" ask 203.0.113.9 / --data-binary @body
  printf '&last=apple' >>body
  prints "$BLOCKED" ask 203.0.113.9 / --data-binary @body
  head -c 30000000 /dev/zero >body
  prints "$BLOCKED" ask 203.0.113.9 / --data-binary @body
  eventually prints '["my/fruit","request body exceeded maximum allowed size"]' alerts 'map(.scenario) | sort'
}

@test "it listens with TLS and on a socket" {
  require_programs openssl
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=waf -addext subjectAltName=IP:127.0.0.1 \
    -keyout key.pem -out cert.pem 2>/dev/null
  with_own_rule
  source_with "appsec_config_path: $PWD/appsec-configs/my.yaml" "listen_socket: $PWD/waf.sock" "cert_file: $PWD/cert.pem" "key_file: $PWD/key.pem"
  start_weir
  WAF_URL=https://127.0.0.1:$WAF_PORT prints "$BLOCKED" ask 203.0.113.9 /apple --cacert cert.pem
  prints "$BLOCKED" ask 203.0.113.9 /apple --unix-socket waf.sock
}

@test "a reload adds a source and changes its rules, unless they are broken" {
  start_weir
  with_own_rule
  source_with 'appsec_config: my/config'
  kill -HUP "$WEIR_PID"
  logged ' reloaded$'
  prints "$BLOCKED" ask 203.0.113.9 /apple
  eventually prints my/fruit alerts '.[].scenario'

  echo 'rule: []' >>appsec-rules/fruit.yaml
  run -1 weir run -t
  [[ $output == *'fruit.yaml:3: unknown key "rule"'* ]]
  kill -HUP "$WEIR_PID"
  logged 'not reloaded'
  prints "$BLOCKED" ask 203.0.113.9 /apple

  with_own_rule berry
  kill -HUP "$WEIR_PID"
  eventually prints "$PASSED" ask 203.0.113.9 /apple
  prints "$BLOCKED" ask 203.0.113.9 / --data "pad=$(printf '%020000d' 0)&a=berry"
  stop_weir
}

@test "check shows which rule matched on which value" {
  with_own_rule
  printf 'POST / HTTP/1.1\nContent-Type: application/x-www-form-urlencoded\n\nfruit=%%1b[2Japple\n' >request.txt
  run -0 weir appsec check --appsec-config my/config request.txt
  [[ ${lines[0]} == 'ban (403)' && ${lines[2]} == *'my/fruit (id '*'fruit.yaml:2)' ]]
  [[ ${lines[3]} == '    ARGS_POST.fruit = "\u001b[2Japple"' ]]
  run -1 weir appsec check request.txt
  [[ $output == *'there is no appsec source'* ]]
  source_with 'appsec_config: my/config'
  prints ARGS_POST.fruit eval "weir appsec check request.txt -o json | jq -r '.inband.matches[0].values[0].zone'"
  prints allow weir appsec check -o raw - <<<'GET /pear'
}
