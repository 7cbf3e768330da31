#!/usr/bin/env bats
# Each test has a make-believe machine: namespaces in which ./root stands for /etc, /run, /var/log and /var/lib.

load helpers

# new_machine [ENABLED_UNIT...]: its systemctl lists those, and notes all else that it is asked in systemctl.calls.
new_machine() {
  require_programs unshare nsenter ip nft
  unshare --map-root-user --mount --net --pid --fork --mount-proc true || absent 'namespaces cannot be made here'
  unset WEIR_CONFIG NODE_EXTRA_CA_CERTS SUDO_USER XDG_CONFIG_HOME XDG_STATE_HOME
  mkdir -p root/{etc,run/systemd/system,var/log,var/lib,home,bin}
  cp -L /etc/{passwd,group,os-release} root/etc
  ln -s "$ROOT/bin/weir.js" root/bin/weir
  ln -s "$(node -p process.execPath)" root/bin/node
  cat >root/bin/systemctl <<SH
#!/bin/sh
if [ "\$1" = list-unit-files ]; then printf '%s enabled enabled\n' $*; else echo "\$*" >>'$PWD/systemctl.calls'; fi
SH
  chmod +x root/bin/systemctl
  # shellcheck disable=SC2016
  start machine unshare --map-root-user --mount --net --pid --kill-child --mount-proc sh -ec \
    'for folder in etc run var/log var/lib; do mount --bind "root/$folder" "/$folder"; done; ip link set lo up; echo up; exec sleep 600'
  eventually grep -q '^up$' machine.out
  local first
  read -r first _ <"/proc/$STARTED/task/$STARTED/children" || true
  ON=(nsenter --target "$first" --user --mount --net --pid --preserve-credentials "--wd=$PWD" env "HOME=$PWD/root/home"
    "PATH=$PWD/root/bin:$PATH:/usr/sbin")
}

on() { "${ON[@]}" "$@"; }

# typing ANSWERS: runs the setup on a terminal.
typing() { printf '%b' "$1" | on script -qec 'weir setup' /dev/null; }

fingerprint() { find root -type f -printf '%p %T@ %i ' -exec md5sum {} \; | sort; }
sources() { find root/etc/weir/acquis.d -type f -printf '%f\n' | sort | xargs; }

@test "from nothing to a blocked attacker with no network, and a second run changes nothing" {
  new_machine ssh.service
  failed_logins 3 203.0.113.9 >root/var/log/auth.log
  start squatter "${ON[@]}" node -e 'net.createServer().listen(8080, "127.0.0.1", () => console.log("up"))'
  eventually grep -q up squatter.out
  # As under sudo: only a process further up knows the connection.
  run -0 on env 'SSH_CONNECTION=198.51.100.7 5000 192.0.2.1 22' sh -c 'env -u SSH_CONNECTION weir setup --yes; exit'
  [[ $output =~ sshd\ +/var/log/auth.log\ +3\ of\ 3\ parsed ]]
  [[ ${lines[-1]} == 'Next: weir doctor' ]]
  grep -q 'listen_uri: 127.0.0.1:8081' root/etc/weir/config.yaml
  prints $'daemon-reload\nenable weir.service\nrestart weir.service' cat systemctl.calls

  local before
  before=$(fingerprint)
  run -0 on env 'SSH_CONNECTION=198.51.100.7 5000 192.0.2.1 22' weir setup --yes
  [[ $output == *'Nothing needs to change.'* ]]
  prints "$before" fingerprint
  prints 3 grep -c . systemctl.calls

  start weir "${ON[@]}" sh -c "PATH=/nonexistent; exec $(sed -n 's/^ExecStart=//p' root/etc/systemd/system/weir.service)"
  logged ' ready$'
  { failed_logins 8 198.51.100.7; failed_logins 8 203.0.113.9; } >>root/var/log/auth.log
  blocked() { on nft list table inet weir | grep -F "$1"; }
  eventually blocked 203.0.113.9
  run ! blocked 198.51.100.7
  run -0 on weir doctor --require-daemon
  [[ -f root/var/lib/weir/weir.db ]]
}

@test "without a yes, nothing is changed" {
  new_machine ssh.service
  local before
  before=$(fingerprint)
  # An input that stays open and says nothing.
  mkfifo silence
  run -1 on weir setup <>silence
  [[ $output == *'create     /etc/weir/config.yaml'*'add --yes' ]]
  run -0 on weir setup --dry-run --allow 192.0.2.0/24
  [[ $output == *'allowlist  192.0.2.0/24'* ]]
  require_programs script
  run -1 typing 'y\ny\nn\n'
  run -1 typing 'y\n\004'
  [[ $output == *'nothing was changed'* ]]
  prints "$before" fingerprint
}

@test "on a terminal, each answer counts" {
  require_programs script
  new_machine ssh.service
  SSH_CONNECTION='2001:db8::7 5000 2001:db8::1 22' run -0 typing 'n\nwhat\n\nno\nyes\n'
  [[ $output == *'You are connected from 2001:db8::7'*'No firewall blocks for Weir yet'*'Next: weir run'* ]]
  run ! grep nftables root/etc/weir/config.yaml
  [[ ! -e root/etc/systemd ]]
  run -0 on weir allowlists check 2001:db8::7
  [[ $output == *'is allowlisted'* ]]
}

@test "the journal is read where there is no auth.log, and never beside it" {
  local writer=/lib/systemd/systemd-journal-remote
  [[ -x $writer ]] || absent 'systemd-journal-remote is not installed'
  new_machine ssh.service
  mkdir -p root/run/systemd/journal "root/var/log/journal/${id:=0123456789abcdef0123456789abcdef}"
  echo "$id" >root/etc/machine-id
  # The second entry is a local user's forgery.
  for uid in 0 1000; do
    printf '__REALTIME_TIMESTAMP=%s\n__MONOTONIC_TIMESTAMP=1\n_BOOT_ID=%s\n_UID=%s\n_PID=100\nSYSLOG_IDENTIFIER=sshd\nMESSAGE=%s\n\n' \
      "$(date +%s%6N)" "$id" "$uid" 'Failed password for root from 203.0.113.9 port 4242 ssh2'
  done | "$writer" --split-mode=none -o "root/var/log/journal/$id/system.journal" -
  run -0 on weir setup --yes
  [[ $output =~ sshd\ +the\ journal\ +1\ of\ 1\ parsed ]]

  failed_logins 1 203.0.113.9 >root/var/log/auth.log
  echo '{filename: /var/log/auth.log, labels: {type: syslog}}' >root/etc/weir/acquis.yaml
  run -1 on weir doctor
  [[ $output == *'/var/log/auth.log and the journal'*'hold the same lines'* ]]
  run -0 on weir setup --yes
  [[ $output == *'left to your source in /etc/weir/acquis.yaml:1'* ]]
  prints setup.firewall.yaml sources
}

@test "what the user wrote or edited stays, and is not read a second time" {
  new_machine ssh.service postfix.service dovecot.service nginx.service
  touch root/var/log/{auth.log,mail.log,kern.log,syslog}
  run -0 on weir setup --yes --no-service
  prints 'setup.dovecot.yaml setup.firewall.yaml setup.nginx.yaml setup.sshd.yaml' sources

  echo '# mine' | tee -a root/etc/weir/config.yaml >>root/etc/weir/acquis.d/setup.nginx.yaml
  echo '{filename: /var/log/syslog, labels: {type: syslog}}' >root/etc/weir/acquis.yaml
  run -0 on weir setup --yes --no-service --no-nftables --force haproxy -o json
  prints 'create weir-spoe.cfg,remove setup.dovecot.yaml,remove setup.firewall.yaml' \
    jq -r '[.changes[] | "\(.action) \(.subject | sub(".*/"; ""))"] | join(",")' <<<"$output"
  [[ $output == *'add this to /etc/weir/config.yaml'* ]]
  prints 'setup.nginx.yaml setup.sshd.yaml' sources
}

@test "the lines for HAProxy make it refuse a banned client" {
  require_programs haproxy
  new_machine haproxy.service
  run -0 on weir setup --yes --no-nftables --no-service
  mkdir root/etc/haproxy
  {
    printf 'defaults\n mode http\n timeout connect 5s\n timeout client 5s\n timeout server 5s\n'
    printf 'frontend web\n bind 127.0.0.1:80\n http-request set-src hdr(x-client)\n'
    sed -n '/^# In each HTTP frontend/,/server weir/p' <<<"$output"
  } >root/etc/haproxy/haproxy.cfg
  start weir "${ON[@]}" weir run
  start haproxy "${ON[@]}" haproxy -db -f /etc/haproxy/haproxy.cfg
  logged ' ready$'
  on weir decisions add --ip 203.0.113.9
  status_of() { on curl -s --noproxy '*' -o /dev/null -w '%{http_code}' -H "X-Client: $1" http://127.0.0.1/; }
  eventually prints 403 status_of 203.0.113.9
  # Let through, to a backend that does not exist.
  prints 503 status_of 203.0.113.10
  run -0 on weir setup --yes --no-nftables --no-service
  [[ $output == *'Nothing needs to change.'*'Next: weir doctor' && $output != *spoe* ]]
  touch root/var/log/haproxy.log
  run -0 on weir doctor
  [[ $output == *'HAProxy asks Weir'* ]]
}

@test "a user without root gets a configuration at home, and hears of CrowdSec and of what cannot be read" {
  new_machine ssh.service
  install -m 000 /dev/null root/var/log/auth.log
  install -D /dev/null root/etc/crowdsec/config.yaml
  as_user() { on unshare --map-user=1000 --map-group=1000 "$@"; }
  run -0 as_user weir setup --yes
  [[ $output == *'cannot be read: permission denied'*'To read every log, run Weir as root'* ]]
  [[ $output == *'weir migrate --from /etc/crowdsec/config.yaml'*'nft is not permitted'*'Next: weir run' ]]
  [[ ! -e root/etc/weir && ! -e root/etc/systemd ]]
  run -0 as_user weir config show
  [[ $output == *"$PWD/root/home/.local/state/weir"* ]]
}

@test "detect sees real processes, and its plan goes through a pipe to where -c says" {
  new_machine
  cp "$(command -v sleep)" root/bin/traefik
  start traefik "${ON[@]}" sh -c 'echo up; exec traefik 600'
  detected() { on weir setup detect "$@" | jq -r '[.setup[].detected_service] | join(" ")'; }
  eventually prints 'firewall linux traefik' detected
  prints 'nginx sshd traefik' detected --force-unit nginx.service,ssh.service --force-os-family freebsd
  run -0 on sh -c 'weir setup detect --yaml --skip-service firewall | weir -c config.yaml setup install-acquisition -'
  grep -q 'type: traefik' acquis.d/setup.traefik.yaml
}
