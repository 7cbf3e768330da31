#!/usr/bin/env bats
# The commands of the built program, with and without a daemon.

load helpers
export ON_ANY_DATABASE=1

# json FILTER ARGUMENT...
json() { weir "${@:2}" -o json | jq -rc "$1"; }

status_of() { curl -s -o /dev/null -w '%{http_code}' "$@"; }

decisions_in_each_format() {
  prints 'No active decisions' weir decisions list
  prints '[]' weir decisions list -o json
  run -0 --separate-stderr weir decisions add --ip 203.0.113.9 --duration 2d --reason 'by hand'
  [[ $output == '' && ${stderr-} == 'Decision successfully added' ]]
  prints 'Imported 1 decisions' weir decisions import -i - --format values -t captcha <<<198.51.100.0/24

  run -0 weir decisions list
  [[ ${lines[0]} == ID*Source*Scope:Value*Reason*Action* && ${lines[3]} == 1*cscli*Ip:203.0.113.9*'by hand'*ban*4[78]h* ]]
  run -0 weir -o raw decisions list --machine
  [[ ${lines[0]} == id,source,ip,reason,action,country,as,events_count,expiration,simulated,alert_id,machine ]]
  [[ ${lines[1]} == 2,cscli-import,Range:198.51.100.0/24,manual,captcha,,,1,*s,false,2,localhost ]]
  prints '["198.51.100.0/24","203.0.113.9"]' json '[.[].decisions[].value]' decisions list

  run -0 weir alerts list --limit 1
  [[ ${lines[2]} == 2*'import stdin: 1 IPs'*captcha:1* && ${#lines[@]} == 3 ]]
  run -0 weir alerts list -o raw --ip 203.0.113.9
  [[ ${lines[0]} == id,scope,value,reason,* && ${lines[1]} == '1,Ip,203.0.113.9,by hand,,,ban:1,'*,cscli ]]
  prints 'by hand' json .scenario alerts inspect 1

  prints '1 alert(s) deleted' eval 'weir alerts delete --id 2 2>&1'
  prints '["203.0.113.9"]' json '[.[].decisions[].value]' decisions list
}

@test "decisions and alerts without a daemon, which finds them when it starts" {
  decisions_in_each_format
  KEY=$(weir bouncers add gate -o raw)
  start_weir -no-cs
  prints 203.0.113.9 jq -r '.[].value' < <(as_bouncer decisions)
}

@test "decisions and alerts beside a daemon, which hears of each change" {
  start_weir -no-cs
  decisions_in_each_format
  KEY=$(weir bouncers add gate -o raw)
  prints 203.0.113.9 jq -r '.new[].value' < <(as_bouncer 'decisions/stream?startup=true')
  weir decisions delete --ip 203.0.113.9
  eventually prints null as_bouncer decisions
  weir bouncers delete gate
  eventually prints 403 status_of -H "X-Api-Key: $KEY" "$API/v1/decisions"
}

@test "bouncers" {
  prints 'No bouncers' weir bouncers list
  [[ $(weir bouncers add idle) =~ \ [0-9a-f]{64} ]]
  prints '"my key"' weir bouncers add gate --key 'my key' -o json
  start_weir -no-cs
  curl -sf -A nginx/v1.2 -H 'X-Api-Key: my key' "$API/v1/decisions/stream"
  eventually prints '["127.0.0.1","nginx","v1.2"]' json '[.ip_address, .type, .version]' bouncers inspect gate
  run -0 weir bouncers list -o raw
  [[ ${lines[0]} == name,ip,revoked,last_pull,type,version,auth_type && ${lines[1]} == idle,,validated,,,,api-key ]]
  run -0 weir bouncers list
  [[ ${lines[3]} == gate*127.0.0.1*nginx* ]]

  run -1 weir bouncers prune --duration 0s
  [[ $output == *'add --force'* ]]
  weir bouncers prune --force
  run -1 weir bouncers delete missing idle
  prints '["gate"]' json 'map(.name)' bouncers list
  weir bouncers prune --duration 0s --force
  prints '[]' weir bouncers list -o json
}

@test "machines, and the status of the API" {
  run -1 weir lapi status
  [[ $output == "error: nothing listens on $API; start \"weir run\"" ]]
  weir machines add web --auto
  [[ $(stat -c %a local_api_credentials.yaml) == 600 ]]
  start_weir -no-cs
  prints "You can successfully interact with Local API (LAPI) at $API/ as web" weir lapi status

  weir lapi register --machine waiting --file waiting.yaml
  prints '[["web",true],["waiting",null]]' json 'map([.machineId, .isValidated])' machines list
  run -0 weir machines list
  [[ ${lines[2]} == web*validated* && ${lines[3]} == waiting*pending* ]]
  weir machines prune --not-validated-only --force
  run -0 weir machines list -o raw
  [[ ${lines[0]} == machine_id,ip_address,updated_at,validated,* && ${lines[1]} == web,127.0.0.1,*,true,* && ${#lines[@]} == 2 ]]
  prints password json .auth_type machines inspect web

  weir machines delete web
  run -1 weir lapi status
  [[ $output == *'401: incorrect Username or Password' ]]
}

@test "allowlists" {
  weir allowlists create office -d 'our own'
  weir allowlists add office 203.0.113.0/24 2001:db8::1 -d desks
  start_weir
  failed_logins 6 203.0.113.9 >>auth.log
  logged '203.0.113.9 performed weir/ssh-bf.*allowlisted'

  prints $'203.0.113.9 is allowlisted by item 203.0.113.0/24 from office (desks)\n192.0.2.1 is not allowlisted' \
    weir allowlists check 203.0.113.9 192.0.2.1
  run -0 weir allowlists list -o raw
  [[ ${lines[0]} == name,description,created_at,updated_at,console_managed,size && ${lines[1]} == 'office,our own,'*,false,2 ]]
  weir allowlists remove office 2001:DB8::0:1
  prints '["203.0.113.0/24"]' json '[.[].items[].value]' allowlists list
  run -0 weir allowlists inspect office
  [[ ${lines[2]} == 203.0.113.0/24*desks*never* ]]
  run -1 weir allowlists add ofice 192.0.2.1
  [[ $output == *'did you mean "office"?' ]]

  weir allowlists delete office
  failed_logins 6 203.0.113.10 >>auth.log
  logged '203.0.113.10 performed weir/ssh-bf.*ban for'
}

@test "simulation reaches a running daemon" {
  prints 'global simulation: disabled' weir simulation status
  run -1 weir simulation enable weir/ssh-fb
  [[ $output == *'did you mean "weir/ssh-bf"?' ]]
  start_weir
  weir simulation enable weir/ssh-bf
  logged reloaded
  failed_logins 6 203.0.113.9 >>auth.log
  logged 'simulated ban'
  [[ $(weir decisions list) == *'(simul)ban'* ]]
  prints '[]' json . decisions list --no-simu
  weir simulation enable --global
  weir simulation disable weir/ssh-bf
  prints '{"simulation":true,"exclusions":["weir/ssh-bf"]}' json . simulation status
}

@test "on a terminal, a ban of one's own ssh connection needs a yes" {
  require_programs script
  answer() {
    SSH_CONNECTION='203.0.113.9 50000 192.0.2.1 22' \
      script -qec "node '$ROOT/bin/weir.js' decisions add --range 203.0.113.0/24" /dev/null <<<"$1"
  }
  run -1 answer n
  [[ $output == *'may lock you out'*'nothing was changed'* ]]
  run -0 answer y
  prints 1 alerts length
}

@test "an agent posts to a Weir that reads no logs, over its Unix socket" {
  mkdir api
  echo "api: {server: {listen_socket: $PWD/api.sock}}" >api/config.yaml
  weir -c api/config.yaml machines add web --auto --file local_api_credentials.yaml
  start api node "$ROOT/bin/weir.js" -c api/config.yaml -no-cs
  start_weir -no-api
  failed_logins 6 203.0.113.9 >>auth.log
  eventually prints '["web","203.0.113.9"]' json '.[] | [.machine_id, .decisions[].value]' -c api/config.yaml decisions list
  run -7 curl -s "$API/health"
}

@test "the flags of CrowdSec's daemon" {
  run -0 weir -t
  [[ $output == *'the configuration is good'* ]]
  run -1 weir -no-api -no-cs
  [[ $output == *'nothing to run' ]]
  run -1 weir -dsn file://auth.log
  run -2 weir run -no-such-flag
  failed_logins 6 203.0.113.9 >old.log
  weir -dsn file://old.log -type=syslog
  prints weir/ssh-bf alerts '.[].scenario'

  echo 'api: {server: {tls: {cert_file: missing.pem, key_file: missing.pem}}}' >config.yaml
  run -1 weir -t
  [[ $output == *'missing.pem: no such file'* ]]
}

@test "version, settings and help" {
  version=$(jq -r .version "$ROOT/package.json")
  prints "$version" weir version -o raw
  prints "$version" json .version version
  [[ $(weir version) == "version:  $version"* ]]
  echo 'db_config: {password: hunter2}' >>config.yaml
  prints "127.0.0.1:$API_PORT" weir config show --key Config.API.Server.ListenURI
  prints '(hidden)' json .db_config.password config show
  run -0 weir decisions
  [[ $output == *import* ]]
  run -1 weir decisions lsit
  [[ $output == *'Did you mean list?'* ]]
}

@test "bash completes commands and flags" {
  weir completion bash >completion.bash
  offers() {
    bash -c 'source completion.bash; COMP_WORDS=(weir "$@"); COMP_CWORD=$#; _weir; echo "${COMPREPLY[*]}"' - "$@"
  }
  prints decisions offers dec
  prints import offers -c config.yaml decisions im
  prints --bypass-allowlist offers decisions add --ip 192.0.2.1 --by
}
