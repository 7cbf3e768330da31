#!/usr/bin/env bats
# What a replay can make besides its table: a comparison of two rule sets, an HTML report and CSV.

load helpers

# The proposal bans after three failures, for an hour, and spares 203.0.113.1.
propose() {
  mkdir -p next/scenarios next/parsers/s02-enrich
  echo '{}' >next/config.yaml
  cat >next/scenarios/strict.yaml <<'YAML'
name: my/strict
type: leaky
filter: evt.Meta.log_type == "ssh_failed-auth"
groupby: evt.Meta.source_ip
capacity: 2
leakspeed: 1m
labels: {remediation: true}
YAML
  echo '{name: my/office, whitelist: {reason: office, ip: [203.0.113.1]}}' >next/parsers/s02-enrich/office.yaml
  echo '{name: all, filters: [Alert.Remediation], decisions: [{type: ban, duration: 1h}]}' >next/profiles.yaml
  { failed_logins 6 203.0.113.1 '1 hour ago'; failed_logins 3 203.0.113.2 '1 hour ago'; failed_logins 6 203.0.113.3 '1 hour ago'; } >old.log
}

@test "a comparison says what the proposal changes, also from a pipe, and stores nothing" {
  propose
  run -0 weir replay --type syslog --compare next/config.yaml old.log
  [[ $output == "Now:      $PWD/config.yaml"*"Proposal: $PWD/next/config.yaml"* ]]
  [[ $output == *'Newly banned (1)'*203.0.113.2*my/strict*'No longer banned (1)'*203.0.113.1*weir/ssh-bf*'Banned differently (1)'* ]]
  [[ $output == *'203.0.113.3  ban 1h instead of ban 4h, also by my/strict'* ]]
  weir replay --type syslog --compare next -o json <(cat old.log) >changes.json
  prints '{"newly_banned":1,"no_longer_banned":1,"changed":1,"unchanged":0}' jq -c .summary changes.json
  prints '["203.0.113.2",false,["my/strict"]]' jq -c '.newly_banned[] | [.value, .now.banned, .proposal.scenarios]' changes.json
  echo '{simulation: true}' >next/simulation.yaml
  weir -o csv replay --type syslog --compare next --html changes.html - < <(cat old.log) >changes.csv
  prints 'change,value no_longer_banned,203.0.113.1 no_longer_banned,203.0.113.3' xargs < <(cut -d , -f 1,3 changes.csv)
  grep -q 'proposal: simulated' changes.csv
  grep -q '<h1>The proposal frees 2<' changes.html
  [[ ! -e data && ! -e next/data ]]
}

@test "a comparison that makes no sense is refused" {
  propose
  run -1 weir replay --type syslog --compare next --save old.log
  [[ $output == *'cannot go with --save'* && ! -e data ]]
  run -1 weir replay --type syslog --compare config.yaml old.log
  [[ $output == *'is on both sides'* ]]
  run -1 weir replay --type syslog --compare absent.yaml old.log
  [[ $output == *'absent.yaml, does not exist'* ]]
  cp config.yaml copy.yaml
  run -0 weir replay --type syslog --compare copy.yaml old.log
  [[ $output == *'give the proposal a folder of its own'*'changes nothing: both ban the same 2.' ]]
}

@test "the report of a real log is its owner's alone, and has every part" {
  require_shared
  mkdir out
  install -m 644 /dev/null out/report.html
  weir replay --type syslog --html out/report.html -o json "$SHARED/logs/openssh.log" >all.json
  prints 'out/report.html 600' stat -c '%n %a' out/*
  grep -q "<h1>$(jq '.alerts | length' all.json) alerts from $(jq '[.alerts[].source.value] | unique | length' all.json) sources" out/report.html
  prints 'timeline sources scenarios evidence unparsed' xargs < <(grep -oP '<section id="\K\w+' out/report.html)
  grep -q 'Failed password for .* from 183.62.140.253' out/report.html
  jq -e 'all(.alerts[].evidence; (.rule | test("yaml:[0-9]+$")) and (.lines | length > 0))' all.json
}

@test "a report that cannot be written stops the replay before it starts, and costs no log" {
  failed_logins 6 203.0.113.9 | tee old.log >older.log
  run -1 weir replay --type syslog --save --html absent/report.html old.log
  [[ $output == *'cannot write absent/report.html: no such file'* && ! -e data ]]
  run -1 weir replay --type syslog --html old.log older.log
  [[ $output == *'is not HTML'* ]]
  cmp old.log older.log
}

@test "csv has a row for each alert, and serves for other lists too" {
  failed_logins 6 203.0.113.9 >old.log
  weir replay --type syslog --save old.log -o csv >alerts.csv
  prints 'value,scenario,events_count,decision,duration_seconds,simulated 203.0.113.9,weir/ssh-bf,6,ban,14400,false' \
    xargs < <(cut -d , -f 4-9 alerts.csv)
  grep -qF "$(tail -n 1 old.log)" alerts.csv
  run -0 weir -o csv decisions list
  [[ ${lines[0]} == id,* && ${lines[1]} == *203.0.113.9* ]]
}

@test "a copy of a config folder with the hub's items differs in nothing" {
  require_shared
  mkdir live
  echo '{}' >live/config.yaml
  export WEIR_CONFIG=$PWD/live/config.yaml
  weir scenarios install crowdsecurity/ssh-bf --from "$SHARED/hub"
  cp -r live proposal
  failed_logins 6 2001:db8::1 >auth.log
  run -0 weir replay --type syslog --compare proposal auth.log -o csv
  [[ $output != *2001:db8* ]]
  run -0 weir replay --type syslog auth.log -o csv
  [[ $output == *2001:db8::/64* ]]
}
