#!/usr/bin/env bats
# Parsing on several threads.

load helpers

# A login names its user on one line and fails on a later one, which a stash joins. sshd's lines need none.
write_rules() {
  mkdir -p parsers/s01-parse scenarios
  cat >parsers/s01-parse/door.yaml <<'YAML'
name: mine/door
filter: evt.Parsed.program == 'door'
onsuccess: next_stage
nodes:
  - grok: {pattern: '^hello %{IP:ip}', apply_on: message}
    stash: [{name: doors, key: evt.Parsed.pid, value: evt.Parsed.ip, ttl: 1h, size: 100}]
  - grok: {pattern: '^%{WORD:what}$', apply_on: message}
    statics:
      - {meta: source_ip, expression: "GetFromStash('doors', evt.Parsed.pid)"}
      - {meta: log_type, value: ssh_failed-auth}
YAML
  cat >scenarios/mixed.yaml <<'YAML'
name: mine/many-users
type: conditional
filter: evt.Meta.log_type == 'ssh_failed-auth'
groupby: evt.Meta.source_ip
capacity: -1
leakspeed: 20s
condition: len(queue.Queue) > 6 && queue.Queue[0].Meta.target_user != evt.Meta.target_user
blackhole: 30m
YAML
}

# mixed_log FIRST LAST
mixed_log() {
  awk -v first="$1" -v last="$2" 'BEGIN {
    for (n = first; n <= last; n++) {
      t = int(n / 10); who = "198.51.100." (n * 7 % 23 + int(n / 5000))
      printf "2026-03-04T%02d:%02d:%02dZ gate ", t / 3600, t / 60 % 60, t % 60
      if (n % 50 == 0) print "door[" n % 7 "]: hello " who
      else if (n % 50 == 25) print "door[" n % 7 "]: refused"
      else if (n % 3 == 0) print "cron[1]: of no interest, but long enough to make the log as large as a real one"
      else print "sshd[9]: Failed password for user" n % 4 " from " who " port 4242 ssh2"
    }
  }'
}

@test "a replay gives the same alerts on any number of threads, with stashes and conditions" {
  write_rules
  mixed_log 1 40000 >first.log
  mixed_log 40001 80000 >second.log
  cat first.log second.log | weir replay --type syslog --workers 1 -o json - >1.json
  [[ $(jq '[.alerts[].scenario] | unique | length' 1.json) -ge 3 ]]
  for threads in 2 4; do
    # The second half waits for the workers, so that they cannot come too late to take part.
    { cat first.log; eventually grep -qs "parsing on $threads threads" "$threads.out"; cat second.log; } |
      weir replay --debug --type syslog --workers "$threads" -o json - >"$threads.json" 2>"$threads.out"
    grep -E 'workers took [0-9]+,[0-9]+ lines' "$threads.out"
    cmp 1.json "$threads.json"
  done
}

@test "the daemon catches up on several threads, with a replay's alerts and exact counts" {
  write_rules
  mixed_log 1 80000 >whole.log
  echo "{filename: $PWD/auth.log, use_time_machine: true, labels: {type: syslog}}" >acquis.yaml
  start_weir --workers 2 --debug
  head -n 40000 whole.log >>auth.log
  logged 'parsing on 2 threads'
  tail -n 40000 whole.log >>auth.log
  eventually prints 80000 metric cs_parser_hits_total
  prints 80000 jq '.parsers["weir/syslog-logs"].parsed' <(weir metrics -o json)
  stop_weir
  logged 'workers took [0-9]+,[0-9]+ lines'
  summary='map([.scenario, .source.value, .events_count, .stop_at]) | sort'
  prints "$(weir replay --type syslog -o json whole.log | jq -c ".alerts | $summary")" \
    jq -c "$summary" <(weir alerts list --limit 0 -o json)
}
