#!/usr/bin/env bats
# The built-in rules against the logs that real servers write while they are attacked. Servers and clients are in a
# network namespace of the test's own. Every attack names 192.0.2.1, which must never be banned.

load helpers

VISITOR=203.0.113.200
FORGED_LINE='192.0.2.1 - - [04/Mar/2025:09:15:02 +0000] "GET /%2e%2e/etc/passwd HTTP/1.1" 400 0 "-" "-"'

# All documentation addresses are local there, and syslog(3) reaches an rsyslogd that writes to ./syslog.
build_machine() {
  require_programs unshare nsenter ip rsyslogd "$@"
  unshare --map-root-user --net --mount true || absent 'namespaces cannot be made here'
  export PATH=$PATH:/usr/sbin
  mkdir dev
  start machine unshare --map-root-user --net --mount sh -ec '
    ip link set lo up
    ip route add local 203.0.113.0/24 dev lo
    for host in 1 2 3 4; do ip address add 2001:db8:1:2::$host/128 dev lo; done
    mount --rbind /dev dev
    mount -t tmpfs none /dev
    ln -s "$PWD"/dev/null "$PWD"/dev/zero "$PWD"/dev/urandom "$PWD"/dev/shm "$PWD/log" /dev
    echo up
    exec sleep 600'
  # As root, each server would switch to a user that the namespace does not have.
  INSIDE=(nsenter --target "$STARTED" --user --net --mount --preserve-credentials --wd="$PWD"
    unshare --map-user=65534 --map-group=65534)
  eventually grep -q up machine.out
  cat >rsyslog.conf <<CONF
module(load="imuxsock" SysSock.Name="$PWD/log")
*.* $PWD/syslog
CONF
  start rsyslogd "${INSIDE[@]}" rsyslogd -n -i NONE -f "$PWD/rsyslog.conf"
  eventually test -S log
}

# serve NAME COMMAND...: its children end with it.
serve() {
  start "$1" "${INSIDE[@]:0:8}" unshare --pid --fork --kill-child "${INSIDE[@]:8}" "${@:2}"
  eventually "${INSIDE[@]}" bash -c ': </dev/tcp/127.0.0.1/8000'
}

# ask FROM TARGET [CURL_FLAG...]
ask() {
  local server=127.0.0.1
  [[ $1 != *:* ]] || server='[::1]'
  "${INSIDE[@]}" curl -s -o /dev/null --noproxy '*' --path-as-is --interface "$1" "${@:3}" "http://$server:8000$2"
}

# replay TYPE LOG...: with one more scenario, which names the source of every parsed line and bans nobody.
replay() {
  mkdir -p scenarios
  echo '{name: seen, type: trigger, filter: "true", groupby: evt.Meta.source_ip, blackhole: 1h}' >scenarios/seen.yaml
  weir replay --type "$1" "${@:2}" -o json >report.json
  [[ $(jq '[.alerts[].source.value] | index("192.0.2.1")' report.json) == null ]]
}

bans() { jq -r '.alerts[] | .decisions[]? | "\(.value) \(.scenario)"' report.json | LC_ALL=C sort -u; }
sources() { jq -r '[.alerts[] | select(.scenario == "seen").source.value] | unique | join(" ")' report.json; }
unparsed() { jq .lines.unparsed report.json; }

attack_site() {
  local host
  ask $VISITOR '/?page=[1-20]'
  ask $VISITOR /private/ --anyauth --user ann:secret
  ask $VISITOR '/api/missing/[1-30]' --referer https://site.example/
  ask $VISITOR /.env
  ask 203.0.113.1 '/missing/[1-15]' --user-agent "$FORGED_LINE" --header 'X-Forwarded-For: 192.0.2.1' --header 'Host: 192.0.2.1'
  ask 203.0.113.2 '/private/?try=[1-15]' --user '192.0.2.1 - [client 192.0.2.1] ", client 192.0.2.1:wrong'
  ask 203.0.113.3 '/{.env,.git/config}'
  ask 203.0.113.4 /a/../../../../etc/passwd
  ask 203.0.113.5 '/?id=1%27%20OR%20[1-3]=1--%20'
  ask 203.0.113.6 '/?q=%3Cscript%3Ealert([1-3])%3C/script%3E'
  ask 203.0.113.7 "/%0A$(jq -rn --arg line "$FORGED_LINE" '$line | @uri')%0A"
  ask 203.0.113.7 '/,%20client:%20192.0.2.1,%20server:%20x'
  ask 203.0.113.7 / --request "$FORGED_LINE"
  for host in 1 2 3; do ask "2001:db8:1:2::$host" "/site$host/wp-login.php"; done
}

# site_bans PASSWORD_SCENARIO
site_bans() {
  cat <<TEXT
2001:db8:1:2::/64 weir/http-admin-interface-probing
203.0.113.1 weir/http-probing
203.0.113.2 weir/$1
203.0.113.3 weir/http-sensitive-files
203.0.113.4 weir/http-path-traversal-probing
203.0.113.5 weir/http-sqli-probing
203.0.113.6 weir/http-xss-probing
TEXT
}

build_site() {
  mkdir -p site/private
  touch site/index.html site/private/index.html
  # The password is "secret".
  echo 'ann:{SHA}5en6G6MezRroT3XKqkdPOmY/BfQ=' >passwords
}

@test "nginx" {
  build_machine nginx
  build_site
  cat >nginx.conf <<CONF
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  $(printf '%s_temp_path temp; ' client_body proxy fastcgi uwsgi scgi)
  access_log access.log;
  server {
    listen [::]:8000 ipv6only=off;
    root site;
    location /private/ { auth_basic private; auth_basic_user_file passwords; }
  }
}
CONF
  serve nginx nginx -p "$PWD" -c nginx.conf -e error.log
  attack_site
  eventually grep -q site3 access.log
  grep -q '^::ffff:203.0.113.1 ' access.log
  grep -qxF "$FORGED_LINE" error.log
  replay nginx access.log
  # nginx logs the whole of the forged request line, whose traversal counts against its sender.
  prints "$(site_bans http-generic-bf)"$'\n203.0.113.7 weir/http-path-traversal-probing' bans
  prints 0 unparsed
  replay nginx error.log
  prints "$(echo 2001:db8:1:2::{1,2,3} 203.0.113.{1,2,200,3})" sources
}

@test "Apache" {
  build_machine apache2
  build_site
  local module
  for module in mpm_event authn_core authn_file authz_core authz_user auth_basic dir; do
    echo "LoadModule ${module}_module /usr/lib/apache2/modules/mod_$module.so"
  done >apache.conf
  cat >>apache.conf <<'CONF'
ServerName site.example
Listen 8000
PidFile apache.pid
DefaultRuntimeDir .
DocumentRoot site
ErrorLog error.log
LogLevel core:info
CustomLog common.log "%h %l %u %t \"%r\" %>s %O"
CustomLog combined.log "%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\""
CustomLog vhost.log "%V:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\""
<Location /private/>
  AuthType Basic
  AuthName private
  AuthUserFile passwords
  Require valid-user
</Location>
CONF
  serve apache apache2 -d "$PWD" -f apache.conf -DFOREGROUND
  attack_site
  eventually grep -q site3 vhost.log
  local log
  for log in combined.log vhost.log; do
    replay apache2 $log
    prints "$(site_bans http-generic-bf)" bans
    prints 0 unparsed
  done
  replay apache2 common.log
  prints 0 unparsed
  replay apache2 error.log
  prints "$(echo 2001:db8:1:2::{1,2,3} 203.0.113.{1,2,200,3,4,7})" sources
}

@test "HAProxy" {
  build_machine haproxy openssl
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=site -keyout site.pem -out site.pem 2>/dev/null
  cat >haproxy.cfg <<'CONF'
global
  maxconn 100
  log /dev/log local0
  log stdout format raw local0
defaults
  log global
  timeout client 1m
  timeout server 1m
  timeout connect 1m
userlist users
  user ann insecure-password secret
frontend site
  bind :::8000 v4v6
  mode http
  option httplog
  capture request header User-Agent len 200
  capture request header X-Forwarded-For len 200
  http-request auth if { path_beg /private/ } !{ http_auth(users) }
  http-request return status 200 if { path / /private/ } || { path_beg /api/ }
  http-request return status 404
frontend secure
  bind 127.0.0.1:8443 ssl crt site.pem alpn h2
  mode http
  option httpslog
  http-request return status 404
listen relay
  bind 127.0.0.1:8001
  option tcplog
  tcp-request content reject
CONF
  serve haproxy haproxy -db -f haproxy.cfg
  ask 203.0.113.9 / --connect-to ::127.0.0.1:8443 || true
  ask 203.0.113.9 / --connect-to ::127.0.0.1:8001 || true
  "${INSIDE[@]}" curl -sk --noproxy '*' --http2 --interface 203.0.113.8 'https://127.0.0.1:8443/{.env,.git/config}'
  attack_site
  eventually grep -q site3 syslog
  grep -q '203.0.113.9:.* SSL handshake failure' haproxy.out
  grep -q '203.0.113.9:.* relay relay/' haproxy.out
  local expected
  expected=$(site_bans http-generic-bf_haproxy)$'\n203.0.113.8 weir/http-sensitive-files'
  replay syslog syslog
  prints "$expected" bans
  grep -v '^\[[A-Z]' haproxy.out >raw.log
  replay haproxy raw.log
  prints "$expected" bans
  prints 0 unparsed
}

# log_in FROM USER [SSH_OPTION...]: offers a wrong password, and leaves.
log_in() {
  local server=127.0.0.1 config
  [[ $1 != *:* ]] || server=::1
  config=$(mktemp -p .)
  printf 'User "%s"\n' "$2" >"$config"
  SSH_ASKPASS=/bin/echo SSH_ASKPASS_REQUIRE=force "${INSIDE[@]}" ssh -F "$config" -p 8000 -b "$1" -o StrictHostKeyChecking=no \
    -o UserKnownHostsFile=/dev/null -o PubkeyAuthentication=no -o NumberOfPasswordPrompts=1 "${@:3}" "$server" true 2>/dev/null || true
}

@test "sshd" {
  build_machine sshd ssh ssh-keygen
  ssh-keygen -q -t ed25519 -N '' -f host-key
  printf '%s\n' 'Port 8000' "HostKey $PWD/host-key" 'PidFile none' 'MaxStartups 100' 'KexAlgorithms curve25519-sha256' >sshd.conf
  # Since 9.8 sshd would turn the attackers away itself.
  ! sshd -G -f sshd.conf 2>/dev/null | grep -q persourcepenalties || echo 'PerSourcePenalties no' >>sshd.conf
  serve sshd "$(command -v sshd)" -D -f "$PWD/sshd.conf"
  local i clients=()
  for i in 1 2 3 4; do
    log_in 203.0.113.1 root &
    clients+=($!)
    log_in 203.0.113.2 'x from 192.0.2.1 port 22 ssh2' &
    clients+=($!)
    log_in 203.0.113.3 'x 192.0.2.1 port 22 [preauth]' &
    clients+=($!)
    log_in "2001:db8:1:2::$i" admin &
    clients+=($!)
  done
  wait "${clients[@]}"
  log_in $VISITOR root
  log_in 203.0.113.4 "$(printf 'é%.0s' {1..30}) from 192.0.2.1 port 22"
  log_in 203.0.113.5 root -o KexAlgorithms=diffie-hellman-group14-sha1
  ask 203.0.113.6 /from/192.0.2.1/port/22 || true
  eventually grep -q 'Connection from 203.0.113.6 .*invalid format' syslog
  replay syslog syslog
  prints "$(printf '%s weir/ssh-bf\n' 2001:db8:1:2::/64 203.0.113.{1,2,3})" grep -v slow-bf <(bans)
  prints "$(echo 2001:db8:1:2::{1,2,3,4} 203.0.113.{1,2,200,3,5,6})" sources
}
