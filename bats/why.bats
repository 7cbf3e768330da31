#!/usr/bin/env bats

load helpers
export ON_ANY_DATABASE=1

# why ADDRESS FILTER: jq on its dossier.
why() { weir why "$1" -o json | jq -rc "$2"; }

@test "it follows an address from an open bucket to a ban, and its command undoes that" {
  start_weir
  run -0 weir why 203.0.113.1
  [[ $output == '203.0.113.1 is let through.'*'no decision, alert or open bucket'* ]]
  { failed_logins 4 203.0.113.1; failed_logins 2 203.0.113.10; } >>auth.log
  eventually prints 1 why 203.0.113.1 '[.buckets[] | select(.scenario == "weir/ssh-bf")] | length'
  run -0 weir why 203.0.113.1
  [[ $output =~ 'weir/ssh-bf: '[34]' of 5, empty in '[0-9]+' s' ]]
  prints '["203.0.113.1"]' why 203.0.113.1 '[.buckets[].group] | unique'

  failed_logins 4 203.0.113.1 | sed $'s/for root/for invalid user \\xc2\\x9b2J\a/' >>auth.log
  eventually prints ban weir why 203.0.113.1 -o raw
  stop_weir
  prints "$(head -n 4 auth.log)" why 203.0.113.1 '.alerts[0].lines[:4][].text'
  prints "$PWD/auth.log true true" why 203.0.113.1 '.alerts[0] | "\(.lines[0].source) \(.in_force) \(.levels[-1].after > .capacity)"'
  run -0 weir why 203.0.113.1
  [[ $output == '203.0.113.1 is banned.'*'ban on Ip 203.0.113.1 for another '*"rule $ROOT/scenarios/ssh-bf.yaml:"* ]]
  [[ $output == *'invalid user'* && $output != *$'\a'* && $output != *$'\xc2\x9b'* ]]

  eval "$(why 203.0.113.1 '.undo[]')"
  prints 'allow false' why 203.0.113.1 '"\(.remediation) \(.alerts[0].in_force)"'
}

@test "it weighs the decisions on an address and on the ranges around it" {
  start_weir
  weir decisions add --range 2001:db8::/32 --type captcha --reason 'a noisy network'
  prints 'captcha ["a noisy network"]' why 2001:DB8:1:2::9 '"\(.remediation) \(.alerts | map(.scenario))"'
  failed_logins 3 2001:db8:1:2::1 >>auth.log
  eventually prints '["2001:db8:1:2::/64"]' why 2001:db8:1:2::9 '[.buckets[].group] | unique'
  failed_logins 4 2001:db8:1:2::2 >>auth.log
  eventually prints 'ban 2 1' why 2001:db8:1:2::9 '"\(.remediation) \(.decisions | length) \(.undo | length)"'
  eval "$(why 2001:db8:1:2::9 '.undo[]')"
  prints allow weir why 2001:db8:1:2::9 -o raw
  run -1 weir why example.com
}

@test "it names the allowlist, whitelist or simulation that spared an address" {
  mkdir -p parsers/s02-enrich
  printf '%s\n' 'name: my/backup' 'whitelist: {reason: the backup job, expression: [evt.Meta.target_user == "backup"]}' >parsers/s02-enrich/backup.yaml
  weir simulation enable weir/ssh-bf
  weir allowlists create office -d office
  weir allowlists add office 198.51.100.0/24
  start_weir
  { failed_logins 6 203.0.113.2 | sed 's/for root/for backup/'; failed_logins 6 203.0.113.3; } >>auth.log
  eventually prints 'allow simulation' why 203.0.113.3 '"\(.remediation) \(.spared_by[].by)"'
  prints "the backup job: $(head -n 1 auth.log)" why 203.0.113.2 '.spared_by[] | "\(.reason): \(.line.text)"'
  prints 'allowlist 198.51.100.0/24 from office' why 198.51.100.7 '.spared_by[] | "\(.by) \(.reason)"'
  prints 'whitelist true' why 192.168.1.1 '.spared_by[] | "\(.by) \(.rule | test("yaml:"))"'
}

@test "evidence is bounded, and can be turned off" {
  cp config.yaml plain.yaml
  echo 'evidence: {max_lines: 2, max_line_length: 80}' >>config.yaml
  failed_logins 6 203.0.113.1 >old.log
  weir replay --save --type syslog old.log
  prints '[81,81]' why 203.0.113.1 '.alerts[0].lines | map(.text | length)'
  { cat plain.yaml; echo 'evidence: {enabled: false}'; } >config.yaml
  failed_logins 6 203.0.113.2 >old.log
  weir replay --save --type syslog old.log
  prints 'ban []' why 203.0.113.2 '"\(.remediation) \(.alerts[0].lines)"'
}

@test "an agent's evidence reaches the API, and the agent can ask too" {
  mkdir agent
  mv acquis.yaml agent
  echo 'crowdsec_service: {enable: false}' >>config.yaml
  echo 'api: {client: {credentials_path: agent/credentials.yaml}}' >agent/config.yaml
  weir machines add edge --auto --url "$API" -f agent/credentials.yaml
  start_weir
  start agent node "$ROOT/bin/weir.js" run -c agent/config.yaml
  eventually grep -q ' ready$' agent.out
  failed_logins 6 203.0.113.1 >>auth.log
  summary='"\(.remediation) \(.alerts[0].machine) \(.alerts[0].lines | length) \(.buckets != [])"'
  eventually prints 'ban edge 6 false' why 203.0.113.1 "$summary"
  WEIR_CONFIG=agent/config.yaml prints 'ban edge 6 true' why 203.0.113.1 "$summary"
}
