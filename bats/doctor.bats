#!/usr/bin/env bats

load helpers

problems() { { weir doctor -o json || true; } | jq -r '.findings[] | select(.level == "problem") | .message'; }

@test "a bouncer counts once it has pulled, and a listener is judged by the daemon's counters" {
  local port
  port=$(free_ports 1)
  printf -- '---\n{source: http, listen_addr: "127.0.0.1:%s", auth_type: headers, headers: {key: k}, labels: {type: nginx}}\n' "$port" >>acquis.yaml
  # shellcheck disable=SC2034
  KEY=$(weir bouncers add edge -o raw)
  start_weir
  run -1 weir doctor
  [[ $output == *'edge has never connected'*'no bouncer is attached'*'1 problem.' ]]
  as_bouncer 'decisions/stream?startup=true'
  printf '{"n":%s}\n' {1..12} | curl -sf -H 'key: k' --data-binary @- "http://127.0.0.1:$port/"
  eventually prints "http 127.0.0.1:$port at /: the daemon has parsed 0 of 12 lines" problems
}

@test "an unreadable log or folder, and a firewall out of reach, are named with their cures" {
  require_programs unshare nft
  unshare --map-user=1000 --map-group=1000 --net true || absent 'namespaces cannot be made here'
  echo 'scripts: [{builtin: nftables}]' >>config.yaml
  printf -- '---\n{filename: "%s/*.log", labels: {type: nginx}}\n' "$PWD/web" >>acquis.yaml
  mkdir web
  chmod 000 auth.log web
  run -1 unshare --map-user=1000 --map-group=1000 --net node "$ROOT/bin/weir.js" doctor
  chmod 700 web
  [[ $output == *"cannot read $PWD/auth.log: permission denied"*"setfacl -m u:USER:rX $PWD/auth.log"* ]]
  [[ $output == *"cannot read $PWD/web: permission denied"*'nft is not permitted'* ]]
}
