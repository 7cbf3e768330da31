#!/usr/bin/env bats
# Moving over from a database that the real CrowdSec made.

load helpers

cscli() { "$PEER_BIN/cscli" -c peer/etc/config.yaml --error "$@"; }

cscli_alerts() { cscli alerts list -o json | jq -c "$1"; }

# CrowdSec listens on the port that Weir takes over, so that its clients need no change.
start_crowdsec() {
  require_peer "$API_PORT"
  KEY=$(cscli bouncers add edge -o raw)
  export KEY
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml
  CROWDSEC_PID=$STARTED
  eventually cscli lapi status
}

stop_crowdsec() {
  kill "-$1" "$CROWDSEC_PID"
  wait "$CROWDSEC_PID" || true
}

# Lines written before CrowdSec follows the file are lost to it, so they are written until one counts.
attack_is_seen() {
  failed_logins 6 203.0.113.9 >>peer/data/live.log
  cscli decisions list -o raw | grep -q 203.0.113.9
}

verdicts() { as_bouncer decisions | jq -c 'map([.scope, .value, .type, .origin, .scenario]) | sort'; }

@test "after a migration, CrowdSec's bouncer keys and machines find the same decisions and alerts in Weir" {
  start_crowdsec
  eventually attack_is_seen
  cscli decisions add --range 2001:db8::/32 --type captcha --duration 48h
  cscli decisions add --scope username --value mallory
  cscli decisions add --ip 203.0.113.20
  cscli decisions delete --ip 203.0.113.20
  stop_crowdsec TERM
  # Without its agent, it adds no alert while its answers are noted.
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  CROWDSEC_PID=$STARTED
  eventually cscli lapi status
  local described='map([.scenario, .source, .machine_id, .events_count, .created_at, (.events // [] | map(.meta))]) | sort'
  local decisions alerts
  decisions=$(verdicts)
  alerts=$(cscli_alerts "$described")
  [[ $decisions == *203.0.113.9*2001:db8::/32*mallory* && $alerts == *ssh_failed-auth* ]]
  stop_crowdsec TERM

  sha256sum peer/data/crowdsec.db >sums
  weir migrate --from peer/etc/config.yaml
  sha256sum --check sums
  start_weir
  prints "$decisions" verdicts
  prints "$alerts" cscli_alerts "$described"
  [[ $(as_bouncer 'decisions?ip=2001:db8::1' | jq -r '.[0].duration') == 47h5* ]]
  KEY=wrong run -22 as_bouncer decisions
}

@test "it migrates beside a running CrowdSec, and a second run brings only what is new" {
  start_crowdsec
  cscli decisions add --ip 203.0.113.1
  weir migrate --from peer/etc/config.yaml
  cscli decisions add --ip 203.0.113.2
  stop_crowdsec KILL
  run -0 --separate-stderr weir migrate --from peer/etc/config.yaml -o raw
  [[ $output == *$'\nbouncers,0,1,0,0\nmachines,0,1,0,0\nalerts,1,1,0,0\ndecisions,1,1,0,0' ]]
  prints '["203.0.113.2","203.0.113.1"]' alerts 'map(.source.value)'
}

@test "with CrowdSec's own configuration, Weir's database goes beside CrowdSec's" {
  require_peer
  cscli bouncers add edge
  weir -c peer/etc/config.yaml migrate --from peer/etc/config.yaml
  prints 600 stat -c %a peer/data/weir.db
  prints edge jq -r '.[].name' <(weir -c peer/etc/config.yaml bouncers list -o json)
}

@test "a row that cannot come is named, the rest comes, and the status says so" {
  require_peer
  cscli bouncers add edge
  cscli bouncers add other
  weir bouncers add edge
  run -1 weir migrate --from peer/etc/config.yaml
  [[ $output == *'crowdsec.db: bouncers, id 1: the bouncer "edge" exists already'* ]]
  prints '["edge","other"]' jq -c 'map(.name)' <(weir bouncers list -o json)
}
