#!/usr/bin/env bats
# The commands that read logs once: replay, run -dsn, explain and hubtest.

load helpers

PAIRS='[.alerts[] | "\(.source.value) \(.scenario)"] | unique[]'

replayed() { weir replay --type syslog -o json "${@:2}" | jq -rc "$1"; }

@test "the built-in rules find the attackers of a real sshd, and leave no file behind" {
  require_shared
  unset WEIR_CONFIG
  run -0 weir replay --type syslog "$SHARED/logs/openssh.log"
  busiest=$(tail -n +3 <<<"$output" | cut -d ' ' -f 1 | uniq | head -n 3 | xargs)
  [[ $busiest == '183.62.140.253 187.141.143.180 103.99.0.122' ]]
  [[ $output == *'2,000 lines read'* && ! -e data ]]
  weir replay --type nginx -o json "$SHARED/logs/web-access.log" | jq -e '.lines.read == 10000 and .lines.parsed >= 9990'
}

@test "with CrowdSec's configuration it names whom CrowdSec names, and the same way every time" {
  require_peer
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually "$PEER_BIN/cscli" -c peer/etc/config.yaml lapi status
  for log in syslog:openssh.log nginx:web-access.log; do
    type=${log%:*} file=$SHARED/logs/${log#*:}
    "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-api -dsn "file://$file" -type "$type" 2>&1 |
      sed -nE "s/.*Ip ([^ ]+) performed '([^']+)'.*/\1 \2/p" | sort -u >theirs
    for attempt in first second; do weir replay -c peer/etc/config.yaml --type "$type" -o json "$file" >"$attempt.json"; done
    cmp first.json second.json
    [[ $(wc -l <theirs) -gt 10 ]]
    jq -r "$PAIRS" first.json | sort | diff theirs -
  done
}

@test "JSON has the counts of lines, and alerts in the API's shape" {
  { failed_logins 6 ::ffff:203.0.113.9; failed_logins 1 10.0.0.1; echo junk; } >old.log
  prints '{"read":8,"parsed":7,"unparsed":1,"whitelisted":1}' replayed .lines old.log
  prints '["weir/ssh-bf","203.0.113.9",6,6,"4h0m0s"]' \
    replayed '.alerts[] | [.scenario, .source.value, .events_count, (.events | length), .decisions[0].duration]' old.log
}

@test "it stores nothing unless told to save" {
  failed_logins 6 203.0.113.9 >old.log
  weir replay --type syslog old.log
  [[ ! -e data ]]
  weir replay --type syslog --save - <old.log
  failed_logins 6 203.0.113.10 >old.log
  weir run -dsn file://old.log -type=syslog
  prints '203.0.113.10 203.0.113.9' sh -c "node $ROOT/bin/weir.js decisions list -o json | jq -r '.[].decisions[].value' | xargs"
}

@test "several files, compressed or not, are merged by their timestamps" {
  { failed_logins 3 203.0.113.9 '3 hours ago'; failed_logins 1 203.0.113.9 '1 hour ago'; } >a.log
  { failed_logins 3 203.0.113.9 '3 hours ago'; failed_logins 1 203.0.113.9 '2 hours ago'; } | gzip >b.log.gz
  prints '203.0.113.9 weir/ssh-bf' replayed "$PAIRS" a.log b.log.gz
  prints 8 replayed .lines.read '[ab].log*' a.log
}

@test "a date without a year is never in the future, and a zone can be named" {
  failed_logins 6 203.0.113.9 '3 days 12:00' | sed 's/^Feb 29/Mar  1/' >old.log
  prints "$(($(date -d '3 days' +%Y) - 1))" replayed '.alerts[0].start_at[:4]' old.log
  prints '+09:00' replayed '.alerts[0].start_at[-6:]' --timezone Asia/Tokyo old.log
}

@test "a wrong type, a missing file and a damaged one are each named" {
  failed_logins 6 203.0.113.9 >old.log
  run -0 weir replay --type nginx old.log
  [[ $output == *'no line parsed as the type "nginx"; the type "syslog" would parse them'* ]]
  run -1 weir replay --type syslog missing.log
  [[ $output == 'error: cannot read missing.log: no such file or directory; check the path' ]]
  gzip -c old.log | head -c 30 >cut.gz
  run -1 weir replay --type syslog cut.gz old.log
  [[ $output == *'cannot read cut.gz: unexpected end of file'*203.0.113.9* ]]
}

@test "blank lines and trailing spaces change nothing, and lines that end in CR alone are named" {
  failed_logins 6 203.0.113.9 >clean.log
  sed 's/$/ \t\n  /' clean.log >padded.log
  prints "$(weir replay --type syslog clean.log)" weir replay --type syslog padded.log
  tr '\n' '\r' <clean.log >cr.log
  run weir replay --type syslog cr.log
  [[ $output == *'end in CR alone'* ]]
}

@test "a terminal gets a progress bar" {
  require_programs script
  failed_logins 6 203.0.113.9 >old.log
  run -0 script -qec "node $ROOT/bin/weir.js replay --type syslog old.log" /dev/null
  [[ $output == *$'\r\e[K'*' lines'$'\r\e[K'*203.0.113.9* ]]
}

@test "-dump-data writes what the rules did, and stores nothing" {
  failed_logins 6 203.0.113.9 >old.log
  weir run -dsn file://old.log -type syslog -dump-data dump
  grep -q 'Meta.source_ip: 203.0.113.9' dump/parser-dump.yaml
  grep -q '^weir/ssh-bf:' dump/bucketpour-dump.yaml
  grep -q 'events_count: 6' dump/bucket-dump.yaml
  [[ ! -e data ]]
  run -2 weir run -no-such-flag
}

@test "explain shows stages, fields and scenarios" {
  run -0 weir explain --type syslog --log "$(failed_logins 1 203.0.113.9)"
  [[ $output == *s00-raw*weir/syslog-logs*s01-parse*'Meta.source_ip = 203.0.113.9'*Scenarios*weir/ssh-bf* ]]
  failed_logins 1 10.0.0.1 | tr -d '\n' >one.log
  run -0 weir explain --type syslog --file one.log
  [[ $output == *'ignored by whitelist'* ]]
}

@test "explain names the closest pattern and the column, and shows control characters as text" {
  line=$'Dec 10 06:55:48 gate sshd[7]: Failed password fer \e]0;x\a from 203.0.113.9 port 22 ssh2'
  run -0 weir explain --type syslog --log "$line"
  [[ $output == *'parser failure'*'sshd-logs.yaml:'*'column 48, where it expects "or "'* ]]
  [[ $output == *'\x1b]0;x\x07'* && $output != *$'\e'* ]]
}

@test "hubtest creates a test that passes, and fails once a rule changes" {
  cp -r "$ROOT/parsers" "$ROOT/scenarios" .
  failed_logins 6 203.0.113.9 >old.log
  weir hubtest create mine --log old.log --type syslog --scenarios scenarios/ssh-bf.yaml \
    --parsers parsers/s00-raw/syslog-logs.yaml,parsers/s01-parse/sshd-logs.yaml,parsers/s02-enrich/dateparse-enrich.yaml
  prints '{"passed":["mine"],"failed":[]}' sh -c "node $ROOT/bin/weir.js hubtest run --all -o json | jq -c ."
  sed -i 's/value: ssh$/value: telnet/' parsers/s01-parse/sshd-logs.yaml
  run -1 weir hubtest run mine
  [[ $output == *'FAIL mine'*'"ssh"'*'"telnet"'*'0 passed, 1 failed' ]]
}

@test "hubtest passes all of the hub's tests but those that need GeoIP databases" {
  require_shared
  run -1 --separate-stderr weir hubtest run --hub "$SHARED/hub" --data "$SHARED/hub-data" --now 2026-12-31T12:00:00Z --all -o json
  jq -e '(.passed | length) >= 304 and all(.failed[]; .reason | test("IsoCode|ASN|Latitude|Longitude|IsInEU|SourceRange|Range|travel"; "i"))' <<<"$output"
}
