#!/usr/bin/env bats
# Weir with CrowdSec's own programs, and under the conditions in which a database loses things.

load helpers
export ON_ANY_DATABASE=1

cscli() { "$PEER_BIN/cscli" -c peer/etc/config.yaml --error "$@"; }

# Makes the peer's cscli and agent clients of Weir.
point_peer_at_weir() {
  require_peer
  weir machines add peer --auto --file peer/etc/local_api_credentials.yaml --error
}

# banned LISTER...: the values in force, sorted, as `weir` or `cscli` lists them.
banned() { "$@" decisions list --all -o json | jq -r '[.[]?.decisions[]?.value] | sort | join(" ")'; }

start_crowdsec() {
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml "$@"
  CROWDSEC_PID=$STARTED
}

@test "cscli adds, lists, imports and deletes decisions, and lists alerts" {
  point_peer_at_weir
  start_weir -no-cs
  cscli lapi status

  cscli decisions add --ip 203.0.113.9 --duration 2h --reason 'by hand'
  cscli decisions add --range 2001:db8::/32 --type captcha
  cscli decisions add --scope username --value mallory
  prints '2001:db8::/32 203.0.113.9 mallory' banned cscli
  prints '2001:db8::/32 203.0.113.9 mallory' banned weir
  run -0 cscli decisions list --ip 203.0.113.9 -o raw
  [[ ${lines[1]} =~ ^1,cscli,Ip:203.0.113.9,by\ hand,ban,.*,(1h59m|2h0m) && ${#lines[@]} == 2 ]]
  run -0 cscli decisions list --ip 2001:db8::7
  [[ $output == *'Range:2001:db8::/32'*captcha* ]]

  { echo duration,value; for i in {1..200}; do echo "1h,198.51.100.$i"; done; } >list.csv
  cscli decisions import --input list.csv
  prints 203 wc -w < <(banned weir)

  prints 4 jq length < <(cscli alerts list -o json)
  run -0 cscli alerts inspect 1
  [[ $output == *'by hand'*'Ip:203.0.113.9'* ]]

  cscli decisions delete --range 198.51.100.0/24 --contained
  cscli decisions delete --id 2
  prints '203.0.113.9 mallory' banned weir
  cscli alerts delete --ip 203.0.113.9
  prints mallory banned cscli
  cscli decisions delete --all
  prints '' banned weir
}

@test "cscli registers a machine, which works once it is validated" {
  require_peer
  start_weir -no-cs
  cscli lapi register --url "$API" --machine newcomer
  run -1 cscli decisions list
  [[ $output == *'machine newcomer not validated'* ]]
  weir machines validate newcomer
  cscli decisions add --ip 203.0.113.9
  prints newcomer alerts '.[].machine_id'
}

@test "a CrowdSec agent posts its alerts, and Weir's profiles decide on them" {
  point_peer_at_weir
  start_weir -no-cs
  start_crowdsec -no-api
  # The agent does not say when it has begun to follow the file.
  attack_is_banned() {
    failed_logins 6 203.0.113.9 >>peer/data/live.log
    prints 203.0.113.9 banned weir
  }
  eventually attack_is_banned
  prints 'peer Ip ban crowdsec ssh' alerts \
    'map(select(.scenario == "crowdsecurity/ssh-bf"))[-1] | [.machine_id, .source.scope, .decisions[0].type,
      .decisions[0].origin, (.events[0].meta | from_entries | .service)] | join(" ")'
  run -0 cscli alerts inspect 1 --details
  [[ $output == *target_user*root* ]]
  prints true jq '.[0].last_push != null' < <(weir machines list -o json)
}

@test "as an agent it posts to CrowdSec, and keeps alerts on disk while that is away" {
  require_peer
  cscli machines add weir --auto -f local_api_credentials.yaml
  start_crowdsec -no-cs
  start_weir -no-api
  failed_logins 6 203.0.113.9 >>auth.log
  eventually prints 203.0.113.9 banned cscli

  kill "$CROWDSEC_PID"
  wait "$CROWDSEC_PID" || true
  failed_logins 6 203.0.113.10 >>auth.log
  logged '203.0.113.10 performed weir/ssh-bf'
  logged 'alerts wait on disk'
  stop_weir KILL
  : >auth.log
  start_weir -no-api
  logged 'alerts wait on disk'

  start_crowdsec -no-cs
  eventually prints '203.0.113.10 203.0.113.9' banned cscli
  prints 'weir weir/ssh-bf,weir weir/ssh-bf' \
    jq -r 'map(.machine_id + " " + .scenario) | join(",")' < <(cscli alerts list -o json)
}

@test "the commands of an agent work on the CrowdSec that it posts to" {
  require_peer
  start_crowdsec -no-cs
  eventually cscli lapi status
  echo 'api: {server: {enable: false}}' >config.yaml
  weir lapi register --url "$(awk '$1 == "url:" { print $2 }' peer/etc/local_api_credentials.yaml)" --machine weir
  cscli machines validate weir
  weir lapi status

  weir decisions add --ip 203.0.113.9
  printf '198.51.100.1\n198.51.100.128/25\n' | weir decisions import -i -
  prints '198.51.100.1 198.51.100.128/25 203.0.113.9' banned cscli
  prints '198.51.100.1 198.51.100.128/25 203.0.113.9' banned weir
  prints 'Ip:203.0.113.9' cut -d, -f3 < <(weir decisions list --since 1h --value 203.0.113.9 -o raw | tail -n +2)
  weir decisions delete --scope ip --value 198.51.100.1
  weir alerts delete --id 1
  prints 198.51.100.128/25 banned weir
}

@test "the firewall bouncer keeps an nftables set in step" {
  require_peer
  require_programs unshare nsenter ip nft
  unshare --map-root-user --net true || absent 'network namespaces cannot be made here'
  export PATH=$PATH:/usr/sbin
  rm -f config.yaml.local # a database server is out of reach from there
  start weir unshare --map-root-user --net sh -c 'ip link set lo up && exec node "$0" run' "$ROOT/bin/weir.js"
  local inside=(nsenter --target "$STARTED" --user --net --preserve-credentials)
  logged ' ready$'
  # members FAMILY TABLE
  members() {
    "${inside[@]}" nft --json list set "$1" "$2" "$2-blacklists" |
      jq -r '[.nftables[].set.elem[]? | .elem.val? // .] | sort | join(" ")'
  }

  weir decisions add --ip 203.0.113.1
  cat >bouncer.yaml <<YAML
mode: nftables
api_url: $API/
api_key: $(weir bouncers add firewall -o raw)
update_frequency: 200ms
log_mode: stdout
log_level: info
prometheus: {enabled: false}
YAML
  start bouncer "${inside[@]}" "$PEER_BIN/crowdsec-firewall-bouncer" -c bouncer.yaml
  eventually prints 203.0.113.1 members ip crowdsec

  failed_logins 6 203.0.113.2 >>auth.log
  weir decisions add --ip 2001:DB8:0::7
  weir decisions add --ip ::ffff:203.0.113.3
  eventually prints '203.0.113.1 203.0.113.2 203.0.113.3' members ip crowdsec
  eventually prints 2001:db8::7 members ip6 crowdsec6

  # The short ban of .1 ends no later than the ban of .3, and must not take the long one with it.
  weir decisions add --ip 203.0.113.1 --duration 1m --reason short
  weir decisions delete --scenario short
  weir alerts delete --ip 203.0.113.3
  eventually prints '203.0.113.1 203.0.113.2' members ip crowdsec

  weir allowlists create office
  weir allowlists add office 203.0.113.0/24
  eventually prints '' members ip crowdsec
}

@test "two custom bouncers with one key each hear every change, across a restart of Weir" {
  require_peer
  start_weir -no-cs
  local key twin
  key=$(weir bouncers add shared -o raw)
  weir decisions add --ip 203.0.113.1
  for twin in left right; do
    printf '#!/bin/sh\necho "$1 $2" >>%s\n' "$PWD/$twin.calls" >"$twin.sh"
    chmod +x "$twin.sh"
    echo "{bin_path: $PWD/$twin.sh, api_url: '$API/', api_key: $key, update_frequency: 200ms, log_mode: stdout}" >"$twin.yaml"
    start "$twin" "$PEER_BIN/crowdsec-custom-bouncer" -c "$twin.yaml"
  done
  both_heard() { grep -qx "$1" left.calls && grep -qx "$1" right.calls; }
  eventually both_heard 'add 203.0.113.1'
  weir decisions add --ip 203.0.113.2
  eventually both_heard 'add 203.0.113.2'

  stop_weir KILL
  weir decisions delete --ip 203.0.113.1
  start_weir -no-cs
  eventually both_heard 'del 203.0.113.1'
}

@test "no alert that was acknowledged is lost to SIGKILL" {
  weir machines add poster --password secret --file /dev/null --error
  KEY=$(weir bouncers add reader -o raw)
  cat >poster.mjs <<'JS'
const [api, round] = process.argv.slice(2);
const post = (path, body, headers) => fetch(`${api}/v1/${path}`, { method: 'POST', body: JSON.stringify(body), headers });
const { token } = await (await post('watchers/login', { machine_id: 'poster', password: 'secret' })).json();
let sent = 0;
async function keepPosting() {
  for (;;) {
    const value = `2001:db8:${round}::${(++sent).toString(16)}`;
    const alert = { scenario: 'flood', source: { scope: 'Ip', value }, remediation: true };
    if ((await post('alerts', [alert], { authorization: `Bearer ${token}` })).status === 201) console.log(value);
  }
}
await Promise.allSettled(Array.from({ length: 8 }, keepPosting));
JS
  for round in 1 2; do
    start_weir -no-cs
    start "poster-$round" node poster.mjs "$API" "$round"
    eventually awk 'END { exit NR < 100 }' "poster-$round.out"
    stop_weir KILL
    wait "$STARTED"
  done
  start_weir -no-cs
  sort poster-*.out >acknowledged
  rm poster-*.out
  prints '' comm -23 acknowledged <(as_bouncer decisions | jq -r '.[].value' | sort)
  prints '' comm -23 acknowledged <(weir alerts list --limit 0 -o json | jq -r '.[].source.value' | sort)
}

@test "commands that run at once, beside a starting daemon and an import, all succeed" {
  node -e 'for (let i = 0; i < 60000; i++) console.log(`10.0.${i >> 8}.${i & 255}`)' >list.txt
  local pids=() pid i
  # There is no database yet, so they also race to create it.
  start import weir decisions import -i list.txt
  pids+=("$STARTED")
  for i in {1..4}; do
    start "add-$i" weir decisions add --ip "203.0.113.$i"
    pids+=("$STARTED")
    start "key-$i" weir bouncers add "bouncer-$i" --key "key-$i"
    pids+=("$STARTED")
    start "list-$i" weir alerts list --ip 203.0.113.1
    pids+=("$STARTED")
  done
  start_weir
  for pid in "${pids[@]}"; do wait "$pid"; done
  run -1 grep -i locked ./*.out
  export KEY=key-4
  eventually prints 60004 eval 'as_bouncer decisions | jq length'
}
