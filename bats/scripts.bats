#!/usr/bin/env bats
# Scripts that enforce decisions: in the daemon, alone from a bouncer's file, and the one for nftables.

load helpers

# script NAME BODY
script() {
  printf '#!/bin/sh\ncd "%s"\n%s\n' "$PWD" "$2" >"$1"
  chmod +x "$1"
}

# recorder NAME: a script that notes the action and value of each call in NAME.calls.
recorder() { script "$1" "echo \"\$1 \$2\" >>$1.calls"; }

# heard NAME CALL...: waits until these are all of its calls.
heard() { eventually prints "$(printf '%s\n' "${@:2}")" cat "$1.calls"; }

scripts_are() { echo "scripts: [$1]" >config.yaml.local; }

reload() {
  local before
  before=$(grep -c reloaded weir.out || true)
  kill -HUP "$WEIR_PID"
  eventually prints $((before + 1)) grep -c reloaded weir.out
}

@test "the daemon calls a script for what is banned, deleted, allowlisted and over, and not for the simulated" {
  recorder hook
  scripts_are '{bin_path: ./hook}'
  weir simulation enable --global
  weir decisions add --ip 203.0.113.1
  start_weir
  failed_logins 6 203.0.113.66 >>auth.log
  logged '203.0.113.66 performed'
  weir decisions add --range 2001:db8::/32
  heard hook 'add 203.0.113.1' 'add 2001:db8::/32'
  weir decisions delete --ip 203.0.113.1
  weir allowlists create office
  weir allowlists add office 2001:db8::7
  weir decisions add --ip 2001:db8::7 --bypass-allowlist
  weir decisions add --ip 203.0.113.2 --duration 5s
  heard hook 'add 203.0.113.1' 'add 2001:db8::/32' 'del 203.0.113.1' 'del 2001:db8::/32' 'add 203.0.113.2' 'del 203.0.113.2'
  eventually prints 6 metric cs_script_calls_total
}

@test "after a stop or a crash, a script hears of what is in force and of what has ended meanwhile" {
  recorder hook
  scripts_are '{bin_path: ./hook}'
  printf '203.0.113.%s\n' 1 2 3 | weir decisions import -i -
  start_weir -no-cs
  eventually prints 3 grep -c add hook.calls
  weir decisions delete --ip 203.0.113.1
  eventually prints 4 metric cs_script_calls_total
  stop_weir

  rm hook.calls
  weir decisions delete --ip 203.0.113.2
  start_weir -no-cs
  heard hook 'add 203.0.113.3' 'del 203.0.113.2'
  local child
  child=$(cat "/proc/$WEIR_PID/task/$WEIR_PID/children")
  stop_weir KILL
  eventually eval "! grep -qs script-process /proc/${child% }/cmdline"

  rm hook.calls
  weir decisions delete --ip 203.0.113.3
  start_weir -no-cs
  eventually grep -qx 'del 203.0.113.3' hook.calls
  run -1 grep -e add -e 203.0.113.1 hook.calls
}

@test "a reload starts, changes and stops scripts, leaves the rest alone, and refuses one that cannot run" {
  recorder steady
  recorder picky
  weir decisions add --ip 203.0.113.1 --reason ssh
  weir decisions add --ip 203.0.113.2 --reason http
  start_weir -no-cs
  scripts_are '{bin_path: ./steady}, {bin_path: ./picky, scenarios_containing: [SSH]}'
  reload
  heard picky 'add 203.0.113.1'

  scripts_are '{bin_path: ./steady}, {bin_path: ./picky, scenarios_not_containing: [ssh]}'
  reload
  heard picky 'add 203.0.113.1' 'del 203.0.113.1' 'add 203.0.113.2'

  scripts_are '{bin_path: ./absent}'
  reload
  logged "script absent: cannot run $PWD/absent: no such file"
  run -1 weir run -t
  [[ $output == *'script absent: cannot run'* ]]

  scripts_are '{bin_path: ./steady}'
  reload
  weir decisions delete --ip 203.0.113.2
  heard steady 'add 203.0.113.1' 'add 203.0.113.2' 'del 203.0.113.2'
  heard picky 'add 203.0.113.1' 'del 203.0.113.1' 'add 203.0.113.2'

  scripts_are ''
  reload
  prints '' cat "/proc/$WEIR_PID/task/$WEIR_PID/children"
  stop_weir
}

@test "a signal to the daemon's whole group is an orderly stop, and the death of the scripts' process is not" {
  script reader 'cat >>reader.calls; echo end >>reader.calls'
  scripts_are '{bin_path: ./reader, feed_via_stdin: true}'
  weir decisions add --ip 203.0.113.1
  start weir setsid node "$ROOT/bin/weir.js" run -no-cs
  logged ' ready$'
  eventually grep -q add reader.calls
  kill -TERM -- "-$STARTED"
  wait "$STARTED"
  prints end tail -n 1 reader.calls

  start_weir -no-cs
  eventually prints 2 grep -c add reader.calls
  local child status=0
  read -r child _ <"/proc/$WEIR_PID/task/$WEIR_PID/children" || true
  kill -KILL "$child"
  wait "$WEIR_PID" || status=$?
  [[ $status == 1 ]]
  logged 'the process of the scripts ended with SIGKILL'
}

# bouncer_file NAME KEYS: a file for the custom bouncer, which runs the script NAME.
bouncer_file() {
  echo "{bin_path: $PWD/$1, api_url: '$API/', api_key: '$KEY', update_frequency: 100ms, log_mode: stdout, ${2-}}" >"$1.yaml"
}

start_bouncer() { start "$1" node "$ROOT/bin/weir.js" custom-bouncer -c "${2:-$1.yaml}"; }

@test "behind a CrowdSec, a script gets the arguments and lines that CrowdSec's own bouncer gives it" {
  require_peer
  cscli() { "$PEER_BIN/cscli" -c peer/etc/config.yaml --error "$@"; }
  API=$(awk '$1 == "url:" { print $2 }' peer/etc/local_api_credentials.yaml)
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually cscli lapi status
  cscli decisions add --ip 203.0.113.1 --reason 'a <b> & "c" $(d) é' --duration 2h
  cscli decisions add --range 2001:db8::/32 --type captcha --duration 30h
  cscli decisions add --scope country --value FR
  local name
  for name in {theirs,ours}-{arguments,lines}; do
    KEY=$(cscli bouncers add "$name" -o raw)
    if [[ $name == *-lines ]]; then
      script "$name" "cat </dev/stdin >>$name.calls"
      bouncer_file "$name" 'feed_via_stdin: true'
    else
      script "$name" "printf '%s\t%s\t%s\t%s\t%s\t%s\n' \"\$@\" \$# >>$name.calls"
      bouncer_file "$name"
    fi
    if [[ $name == ours-* ]]; then start_bouncer "$name"; else start "$name" "$PEER_BIN/crowdsec-custom-bouncer" -c "$name.yaml"; fi
  done
  for name in {theirs,ours}-{arguments,lines}; do eventually grep -q captcha "$name.calls"; done
  cscli decisions delete --ip 203.0.113.1
  for name in {theirs,ours}-{arguments,lines}; do eventually grep -qE '^del|"del"' "$name.calls"; done

  # Times count to the nearest ten minutes. Releases of the bouncer differ in where they put the id.
  cat >alike.mjs <<'JS'
import { readFileSync } from 'node:fs';
const rough = (seconds) => Math.round(seconds / 600) * 10 + 0;
const units = { h: 3600, m: 60, s: 1, ms: 0, µs: 0 };
const secondsOf = (text) => [...text.matchAll(/([\d.]+)([a-zµ]+)/g)].reduce((sum, [, n, unit]) => sum + n * units[unit], 0);
const lines = readFileSync(process.argv[2], 'utf8').trim().split('\n').map((line) =>
  line
    .replace(/\t(-?\d+)\t/, (_, seconds) => `\t${rough(seconds)}\t`)
    .replace(/"duration":"(.*?)"/, (_, text) => `"duration":${rough(secondsOf(text))}`)
    .replace(/(.*)(,"id":\d+)(.*)/, '$1$3$2'),
);
console.log([...new Set(lines)].sort().join('\n'));
JS
  for name in arguments lines; do
    prints 3 wc -l <"ours-$name.calls"
    prints "$(node alike.mjs "theirs-$name.calls")" node alike.mjs "ours-$name.calls"
  done
}

@test "alone, it runs from the file that Debian ships, and lifts bans on time while the API is away" {
  require_peer
  recorder hook
  cp peer/root/etc/crowdsec/bouncers/crowdsec-custom-bouncer.yaml shipped.yaml
  echo "{api_url: '$API', update_frequency: 100ms, retry_initial_connect: true, colour: red, log_mode: stdout,
    prometheus: {listen_port: $METRICS_PORT}}" >shipped.yaml.local
  echo 'prometheus: {enabled: false}' >config.yaml.local
  export BINARY_PATH=$PWD/hook API_KEY=secret
  weir bouncers add custom --key secret
  weir decisions add --ip 203.0.113.1
  start_bouncer bouncer shipped.yaml
  local bouncer=$STARTED
  eventually grep -q 'no decision is known until it answers' bouncer.out
  prints 1 grep -c 'unknown key' bouncer.out
  grep -q 'shipped.yaml.local:1.*unknown key "colour"' bouncer.out
  start_weir -no-cs
  heard hook 'add 203.0.113.1'
  eventually prints 1 metric cs_script_calls_total

  kill "$bouncer"
  wait "$bouncer"
  weir decisions delete --ip 203.0.113.1
  start_bouncer bouncer shipped.yaml
  heard hook 'add 203.0.113.1' 'del 203.0.113.1'

  script hook "echo \"\$1 \$2\" >>hook.calls; [ \$1 = del ] || kill -9 $WEIR_PID"
  weir decisions add --ip 203.0.113.2 --duration 5s
  heard hook 'add 203.0.113.1' 'del 203.0.113.1' 'add 203.0.113.2' 'del 203.0.113.2'
  grep -q 'the known decisions stay in force' bouncer.out
}

@test "alone, it fails without its script or its API, and when total_retries is used up" {
  KEY=secret
  bouncer_file quitter 'feed_via_stdin: true, total_retries: 2'
  run -1 weir custom-bouncer -t -c quitter.yaml
  [[ $output == *"quitter.yaml: bin_path: cannot run $PWD/quitter: no such file"* ]]
  script quitter 'echo start >>starts; exit 3'
  run -1 weir custom-bouncer -c quitter.yaml
  [[ $output == *'cannot use the API'*'connection refused'* && ! -e starts ]]

  weir bouncers add custom --key secret
  start_weir -no-cs
  run -1 weir custom-bouncer -c quitter.yaml
  [[ $output == *'the script exited with 3, and total_retries allows only 2 starts' ]]
  prints 2 wc -l <starts
}

@test "a daemon without an API runs a script from another's, and a bouncer takes new filters on SIGHUP" {
  recorder edge
  recorder hook
  KEY=$(weir bouncers add edge -o raw)
  weir decisions add --ip 203.0.113.1
  start_weir -no-cs
  mkdir other
  echo "scripts: [{bin_path: ./edge, api_url: '$API', api_key: '$KEY'}]" >other/config.yaml
  start edge node "$ROOT/bin/weir.js" run -c other/config.yaml -no-api -no-cs
  bouncer_file hook
  start_bouncer hook
  heard edge 'add 203.0.113.1'
  heard hook 'add 203.0.113.1'
  bouncer_file hook 'origins: [lists]'
  kill -HUP "$STARTED"
  heard hook 'add 203.0.113.1' 'del 203.0.113.1'
}

# Weir's machine is one network namespace, and the visitors' another, with a cable between them.
build_network() {
  require_programs unshare nsenter ip nft
  unshare --map-root-user --net true || absent 'network namespaces cannot be made here'
  export PATH=$PATH:/usr/sbin
  start server unshare --map-root-user --net node -e 'net.createServer((client) => client.on("error", () => {}).end("hello")).listen(22, () => console.log("up"))'
  SERVER=(nsenter --target "$STARTED" --user --net --preserve-credentials)
  eventually grep -q up server.out
  start visitors "${SERVER[@]}" unshare --net sh -c 'echo up; exec sleep 600'
  VISITORS=(nsenter --target "$STARTED" --user --net --preserve-credentials)
  eventually grep -q up visitors.out
  "${SERVER[@]}" ip -batch - <<IP
link set lo up
link add name outside type veth peer name cable netns $STARTED
address add 203.0.113.1/24 dev outside
address add 2001:db8::1/64 dev outside nodad
link set outside up
route add 2001:db8:0:1::/64 dev outside
IP
  "${VISITORS[@]}" ip -batch - <<IP
address add 203.0.113.9/24 dev cable
address add 203.0.113.10/24 dev cable
address add 203.0.113.200/24 dev cable
address add 2001:db8::9/64 dev cable nodad
address add 2001:db8::1:9/64 dev cable nodad
address add 2001:db8:0:1::9/64 dev cable nodad
link set cable up
IP
}

start_weir_as_server() {
  : >weir.out
  start weir "${SERVER[@]}" node "$ROOT/bin/weir.js" run "$@"
  WEIR_PID=$STARTED
  logged ' ready$'
}

# connects FROM [SECONDS]
connects() {
  local to=203.0.113.1
  [[ $1 != *:* ]] || to='[2001:db8::1]'
  prints hello "${VISITORS[@]}" curl -s --noproxy '*' --connect-timeout "${2:-10}" --interface "$1" "telnet://$to:22" </dev/null
}

dropped_packets() {
  "${SERVER[@]}" nft --json list chain inet weir banned | jq '[.. | .packets? // 0] | add'
}

# A connection may also fail because the machine is busy, so the firewall must have counted it.
is_shut_out() {
  local before
  before=$(dropped_packets)
  ! connects "$1" 0.3 && (($(dropped_packets) > before))
}

@test "nftables: failed ssh logins shut their address or /64 out, and deleting the decision lets it in" {
  build_network
  scripts_are '{builtin: nftables}'
  start_weir_as_server
  local attacker
  for attacker in 203.0.113.9 2001:db8::9; do
    eventually connects "$attacker"
    failed_logins 6 "$attacker" >>auth.log
    eventually is_shut_out "$attacker"
    connects 203.0.113.10
    [[ $attacker != *:* ]] || is_shut_out 2001:db8::1:9
    connects 2001:db8:0:1::9
    weir decisions delete --ip "$attacker"
    eventually connects "$attacker"
  done
  run -1 grep -E 'warn|error' weir.out
}

@test "nftables: overlapping ranges end one by one, and bans outlast a stop and a flushed ruleset" {
  build_network
  scripts_are '{builtin: nftables, bin_args: [--ports, 22, --check-every, 500ms]}'
  weir decisions add --range 203.0.113.0/24 --reason wide --bypass-allowlist
  weir decisions add --range 203.0.113.8/29
  weir decisions add --ip 203.0.113.9
  weir decisions add --range 2001:db8::1:0/112
  start_weir_as_server -no-cs
  eventually is_shut_out 203.0.113.200
  eventually is_shut_out 2001:db8::1:9
  eventually connects 2001:db8::9
  weir decisions delete --scenario wide
  eventually connects 203.0.113.200
  eventually is_shut_out 203.0.113.10

  "${SERVER[@]}" nft flush ruleset
  logged 'something has removed the table inet weir'
  eventually is_shut_out 203.0.113.10

  stop_weir
  eventually is_shut_out 203.0.113.10
  weir decisions delete --id 2
  start_weir_as_server -no-cs
  eventually connects 203.0.113.10
  eventually is_shut_out 203.0.113.9
}

@test "nftables: a blocklist of 10,000 addresses gets into the kernel" {
  build_network
  scripts_are '{builtin: nftables}'
  node -e 'for (let i = 0; i < 9999; i++) console.log(`2001:db8:1:${i >> 8}::${i & 255}`)' >list.txt
  echo 203.0.113.9 >>list.txt
  start_weir_as_server -no-cs
  weir decisions import -i list.txt
  eventually is_shut_out 203.0.113.9
  eventually prints 10000 eval '"${SERVER[@]}" nft list table inet weir | grep -o expires | wc -l'
  connects 203.0.113.10
  run -1 grep -E 'warn|error' weir.out
}
