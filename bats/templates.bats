#!/usr/bin/env bats
# Notification templates, rendered by Weir and by CrowdSec itself.

load helpers

SAMPLES=$ROOT/test/notifications/format-samples

sample_names() { basename -s .tmpl "$SAMPLES"/*.tmpl; }

# Gives the peer a dummy channel for each sample. Each takes all the alerts as one batch, and writes crowdsec/NAME.
configure_peer() {
  local name
  mkdir crowdsec plugins
  # CrowdSec runs only a plugin that its own user owns.
  install -m 755 peer/root/usr/lib/crowdsec/plugins/dummy plugins/notification-dummy
  sed -i "s|plugin_dir: .*|plugin_dir: $PWD/plugins|" peer/etc/config.yaml
  echo 'plugin_config: {user: "", group: ""}' >>peer/etc/config.yaml
  for name in $(sample_names); do
    jq -n --arg name "$name" --arg file "$PWD/crowdsec/$name" --rawfile format "$SAMPLES/$name.tmpl" \
      --argjson count "$(jq length "$SAMPLES/alerts.json")" \
      '{type: "dummy", $name, $format, output_file: $file, group_threshold: $count, timeout: "60s"}' \
      >"peer/etc/notifications/$name.yaml"
  done
  cat >peer/etc/profiles.yaml <<YAML
name: ban
filters: [Alert.Remediation == true]
decisions: [{type: ban, duration: 4h}]
---
name: tell
filters: ['true']
notifications: [$(sample_names | paste -sd,)]
YAML
}

# As an agent would: CrowdSec's own profile decides on those that ask for it.
post_alerts() {
  local url=$API/v1 password token
  password=$(sed -n 's/^password: //p' peer/etc/local_api_credentials.yaml)
  curl -sf -o login.json --json "{\"machine_id\": \"peer\", \"password\": \"$password\"}" "$url/watchers/login"
  token=$(jq -r .token login.json)
  jq 'map(del(.machine_id) | if .remediation then del(.decisions) else . end)' "$SAMPLES/alerts.json" |
    curl -sS --fail-with-body -H "Authorization: Bearer $token" --json @- "$url/alerts"
}

# Writes weir/NAME for each sample, with the line end that the dummy plugin adds.
render_with_weir() {
  mkdir weir
  # shellcheck disable=SC2016,SC2046
  node --input-type=module -e '
    import { readFileSync, writeFileSync } from "node:fs";
    const [root, samples, ...names] = process.argv.slice(1);
    const { compileFormat } = await import(`${root}/dist/notifications/format.js`);
    const { systemClock: clock } = await import(`${root}/dist/time/clock.js`);
    const { Place } = await import(`${root}/dist/yaml/place.js`);
    const read = (file) => readFileSync(`${samples}/${file}`, "utf8");
    for (const name of names) {
      const format = compileFormat(read(`${name}.tmpl`), (line) => Place.named(`${name}:${line}`), { clock });
      writeFileSync(`weir/${name}`, `${format(JSON.parse(read("alerts.json")))}\n`);
    }' "$ROOT" "$SAMPLES" $(sample_names)
}

all_written() { [[ $(find crowdsec -type f -size +0 | wc -l) == $(sample_names | wc -l) ]]; }

@test "every sample template gives the same bytes as in CrowdSec" {
  require_peer "$API_PORT"
  configure_peer
  export MAP_KEY=k3y
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually curl -sf "$API/health"
  # The plugin outlives a CrowdSec that is killed.
  pgrep -P "$STARTED" >>started.pids
  post_alerts
  render_with_weir
  eventually all_written
  diff -ru crowdsec weir

  # The unit tests hold Weir to these files where there is no CrowdSec.
  local name
  for name in $(sample_names); do head -c -1 "crowdsec/$name" | diff -u - "$SAMPLES/$name.txt"; done
}
