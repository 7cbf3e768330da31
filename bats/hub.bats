#!/usr/bin/env bats
# The hub manager with CrowdSec's hub, a real daemon, a real cscli, and real deaths.

load helpers

# Serves the hub's checkout, with an index that has no content, so that each item is fetched.
serve_hub() {
  require_shared
  local port
  port=$(free_ports 1)
  jq 'del(.[][].content)' "$SHARED/hub/.index.json" >index.json
  start hub node -e '
    http.createServer(({ url }, answer) => {
      const name = url.replace("/master/", "");
      answer.end(fs.readFileSync(name === ".index.json" ? "index.json" : path.join(process.argv[1], name)));
    }).listen(process.argv[2], "127.0.0.1", () => console.log("ready"));' "$SHARED/hub" "$port"
  echo "cscli: {__hub_url_template__: 'http://127.0.0.1:$port/%s/%s'}" >>config.yaml
  eventually grep -q ready hub.out
}

# states COMMAND...: the name, status and version of each item that its `hub list` shows.
states() { "$@" hub list -o json | jq -r '.[][]? | "\(.name) \(.status) \(.local_version)"' | sort; }

# With a branch it does not ask for the latest version; the closed port is for any other request.
cscli() { HTTPS_PROXY=http://127.0.0.1:$AGENT_PORT "$PEER_BIN/cscli" -c peer/etc/config.yaml --branch master --error "$@"; }

@test "two installs at once both take effect in a running daemon" {
  serve_hub
  start_weir
  start other node "$ROOT/bin/weir.js" collections install crowdsecurity/nginx --data-from "$SHARED/hub-data"
  run -0 weir collections install crowdsecurity/sshd
  [[ $output == *'the daemon is reloading'* ]]
  wait "$STARTED"
  prints 'base-http-scenarios http-cve nginx sshd' \
    eval "weir collections list -o json | jq -r '[.collections[] | select(.status == \"enabled\").name[14:]] | join(\" \")'"
  logged 'reloaded'
  failed_logins 6 203.0.113.7 >>auth.log
  eventually prints '["crowdsecurity/ssh-bf 0.3"]' alerts 'map("\(.scenario) \(.scenario_version)")'
}

@test "an install that is killed half way is undone before any rule is loaded" {
  require_shared
  cat >die.cjs <<'JS'
const fs = require('node:fs');
const { renameSync } = fs;
fs.renameSync = (from, to) => (to.endsWith('/collections/sshd.yaml') ? process.kill(process.pid, 'SIGKILL') : renameSync(from, to));
JS
  run -137 node -r ./die.cjs "$ROOT/bin/weir.js" collections install crowdsecurity/sshd --from "$SHARED/hub"
  [[ -L scenarios/ssh-bf.yaml ]]
  run -0 weir run -t
  [[ $output == *'has been undone'* ]]
  [[ ! -e scenarios ]]
  prints .weir-lock ls -A hub
}

@test "Weir and cscli each read what the other changed" {
  require_peer
  export WEIR_CONFIG=$PWD/peer/etc/config.yaml
  cscli scenarios remove crowdsecurity/ssh-slow-bf --force
  echo '# mine' >>peer/etc/parsers/s01-parse/nginx-logs.yaml
  states cscli >theirs
  grep -q 'crowdsecurity/nginx-logs enabled,tainted' theirs
  grep -q 'crowdsecurity/sshd enabled,tainted' theirs
  diff theirs <(states weir)

  weir collections install crowdsecurity/{sshd,nginx,postfix} --force --data-from peer/data
  weir collections remove crowdsecurity/nginx
  states cscli >theirs
  grep -q 'crowdsecurity/postfix enabled ' theirs
  run -1 grep -E 'tainted|nginx|http-probing' theirs
  diff theirs <(states weir)
  "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -t
}
