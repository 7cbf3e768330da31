#!/usr/bin/env bats
# Debian's Go plugins and a plugin in TypeScript under the daemon, and mail to an SMTP server.

load helpers

# channel NAME LINE...: its text is the sources and scenarios of the alerts.
channel() {
  mkdir -p notifications
  printf '%s\n' "name: $1" 'timeout: 30s' "format: '{{range .}}{{.Source.Value}} {{.Scenario}}{{end}}'" "${@:2}" >"notifications/$1.yaml"
}

# notifying NAMES: a list for YAML.
notifying() {
  printf '%s\n' 'name: all' 'filters: ["true"]' 'decisions: [{type: ban, duration: 4h}]' "notifications: [$1]" >profiles.yaml
}

ban() { weir decisions add --ip "$1" --reason 'by hand'; }

# with_go_plugins TYPE...
with_go_plugins() {
  require_peer
  mkdir plugins
  local type
  for type; do install -m 755 "peer/root/usr/lib/crowdsec/plugins/$type" plugins; done
}

plugin_pid() { pgrep -P "$WEIR_PID" -x "$1"; }

# A zombie counts, since a container may have nobody to collect it.
has_ended() { ! grep -qE '^State:\s+[^Z[:space:]]' "/proc/$1/status"; }

# start_mail_server: STARTTLS on $SMTP_PORT and TLS on $SMTPS_PORT. Each mail is a line of JSON in ./mails.
start_mail_server() {
  require_programs openssl
  read -r SMTP_PORT SMTPS_PORT < <(free_ports 2)
  openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=mail \
    -addext subjectAltName=IP:127.0.0.1 -out mail.crt -keyout mail.key 2>/dev/null
  : >mails
  start smtp env NODE_PATH="$ROOT/node_modules" node -e '
    const { SMTPServer } = require("smtp-server");
    const listening = process.argv.slice(1).map((port, i) => new Promise((resolve) => new SMTPServer({
      secure: i === 1, cert: fs.readFileSync("mail.crt"), key: fs.readFileSync("mail.key"), disableReverseLookup: true,
      onAuth: ({ username, password }, _, done) => done(password === "S3CRET" ? null : new Error("no"), { user: username }),
      async onData(stream, { secure, user, envelope }, done) {
        const [head, body] = (await stream.toArray()).join("").split("\r\n\r\n");
        const text = (/encoding: base64/i.test(head) ? Buffer.from(body, "base64").toString() : body).trim();
        fs.appendFileSync("mails", `${JSON.stringify({ secure, user, to: envelope.rcptTo[0].address, text })}\n`);
        done();
      },
    }).on("error", console.error).listen(Number(port), "127.0.0.1", resolve)));
    Promise.all(listening).then(() => console.log("up"))' "$SMTP_PORT" "$SMTPS_PORT"
  eventually grep -qx up smtp.out
}

# mail_channel NAME ENCRYPTION PORT LINE...
mail_channel() {
  channel "$1" 'type: email' 'smtp_host: 127.0.0.1' "encryption_type: $2" "smtp_port: $3" 'auth_type: login' \
    'smtp_username: weir' 'smtp_password: S3CRET' 'sender_email: weir@example.com' "receiver_emails: [$1@example.com]" "${@:4}"
}

mails() { jq -r '"\(.to) \(.user) \(.secure) \(.text)"' mails | sort; }

# Builds the example of docs/plugins.md with the commands given there.
with_example_plugin() {
  mkdir -p project/node_modules/{@types,.bin} plugins spooled notifications
  ln -s "$ROOT" project/node_modules/weir
  ln -s "$ROOT/node_modules/@types/node" project/node_modules/@types
  ln -s "$ROOT/node_modules/.bin/tsc" project/node_modules/.bin
  block() { awk -v start="$1" '/^```$/ { on = 0 } on { print } $0 == start { on = 1 }' "$ROOT/docs/plugins.md"; }
  block '```ts' >project/spool.mts
  env -C project PLUGIN_DIR="$PWD/plugins" npm_config_offline=true bash -ec "$(block '```sh')"
  block '# notifications/spool.yaml' | sed "s|/var/spool/alerts|$PWD/spooled|" >notifications/spool.yaml
  notifying spool
}

spooled() { cat spooled/*.txt; }

@test "mail arrives over STARTTLS and over TLS" {
  start_mail_server
  mail_channel upgraded starttls "$SMTP_PORT" "ca_cert_path: $PWD/mail.crt"
  mail_channel wrapped ssltls "$SMTPS_PORT" "ca_cert_path: $PWD/mail.crt"
  mail_channel wary ssltls "$SMTPS_PORT"
  notifying 'upgraded, wrapped, wary'
  start_weir
  failed_logins 6 203.0.113.9 >>auth.log
  eventually prints "$(printf '%s@example.com weir true 203.0.113.9 weir/ssh-bf\n' upgraded wrapped)" mails
  logged 'notification wary: .*certificate'
  stop_weir
  run -1 grep S3CRET weir.out
}

@test "Debian's dummy, http and email plugins deliver, and stop with Weir" {
  require_programs pgrep
  with_go_plugins dummy http email
  start_mail_server
  hook=$(free_ports 1)
  start hook node -e '
    http.createServer(async (request, response) => {
      console.log(request.headers["user-agent"].split("/")[0], request.headers["x-key"], (await request.toArray()).join(""));
      response.end();
    }).listen(process.argv[1], "127.0.0.1", () => console.log("up"))' "$hook"
  eventually grep -qx up hook.out
  channel short 'type: dummy' "output_file: $PWD/short"
  channel hook 'type: http' 'use_plugin: true' 'method: POST' "url: http://127.0.0.1:$hook/" 'headers: {X-Key: 007}'
  mail_channel go starttls "$SMTP_PORT" 'use_plugin: true'
  channel broken 'type: email' 'use_plugin: true'
  notifying 'short, hook, broken, go'
  SSL_CERT_FILE=$PWD/mail.crt start_weir
  ban 198.51.100.1
  eventually prints '198.51.100.1 by hand' cat short
  eventually grep -qx 'Go-http-client 007 198.51.100.1 by hand' hook.out
  eventually prints 'go@example.com weir true 198.51.100.1 by hand' mails
  eventually prints 3 metric cs_notification_messages_total
  logged 'plugin email did not take the settings of broken'
  pids=$(plugin_pid 'dummy|http|email')
  [[ $(wc -l <<<"$pids") == 3 ]]
  stop_weir
  for pid in $pids; do has_ended "$pid"; done
}

@test "a Go plugin runs as the configured user, comes back after a kill, and does not outlive Weir" {
  ((EUID == 0)) || skip 'only root can run a plugin as another user'
  require_programs pgrep setpriv
  with_go_plugins dummy
  chmod o+x "$BATS_RUN_TMPDIR"
  install -d -o nobody out
  echo 'plugin_config: {user: nobody, group: nogroup}' >>config.yaml
  channel dummy 'type: dummy' "output_file: $PWD/out/texts"
  notifying dummy
  start weir setpriv --groups 0,4 node "$ROOT/bin/weir.js" run
  WEIR_PID=$STARTED
  logged ' ready$'
  ban 198.51.100.1
  eventually prints '198.51.100.1 by hand' cat out/texts
  prints nobody:nogroup stat -c %U:%G out/texts
  first=$(plugin_pid dummy)
  grep -qE '^Groups:\s*$' "/proc/$first/status"

  kill -9 "$first"
  logged 'plugin dummy is not running: it was ended by SIGKILL'
  ban 198.51.100.2
  eventually prints $'198.51.100.1 by hand\n198.51.100.2 by hand' cat out/texts

  second=$(plugin_pid dummy)
  folder=$(grep -o '/[^ ]*/weir-plugin-[^ ]*$' <<<"$(pgrep -P "$WEIR_PID" -af weir-plugin-sweeper)")
  [[ -d $folder ]]
  stop_weir KILL
  eventually has_ended "$second"
  eventually test ! -e "$folder"
}

@test "a Go plugin that has blocked is replaced" {
  with_go_plugins dummy
  notifying long
  # Debian's build prints each text into a pipe of 64 KB that no host can read.
  mkdir notifications
  printf '%s\n' 'type: dummy' 'name: long' 'timeout: 500ms' "format: '{{ repeat 40000 \"x\" }}'" >notifications/long.yaml
  ban 198.51.100.1
  ban 198.51.100.2
  start_weir
  logged 'plugin dummy is not running: it left 3 messages in a row unanswered'
  eventually prints 0 metric cs_notification_waiting
}

@test "the plugin of the docs runs under Weir" {
  with_example_plugin
  run -0 weir notifications test spool
  prints '10.10.10.10 test alert' spooled
  sed -i '/^folder:/d' notifications/spool.yaml
  run -1 weir notifications test spool
  [[ $output == *'folder is required'* ]]
  run -1 plugins/notification-spool
  [[ $output == *'This is a notification plugin'* ]]
}

@test "the plugin of the docs runs under CrowdSec" {
  require_programs pgrep
  require_peer
  with_example_plugin
  cp -r notifications profiles.yaml peer/etc
  sed -i "s|plugin_dir: .*|plugin_dir: $PWD/plugins|" peer/etc/config.yaml
  echo 'plugin_config: {user: "", group: ""}' >>peer/etc/config.yaml
  cscli() { "$PEER_BIN/cscli" -c peer/etc/config.yaml --error "$@"; }
  start crowdsec "$PEER_BIN/crowdsec" -c peer/etc/config.yaml -no-cs
  eventually cscli lapi status
  plugin=$(pgrep -P "$STARTED" -f notification-spool)
  echo "$plugin" >>started.pids
  cscli decisions add --ip 198.51.100.1 --reason 'by hand'
  eventually prints '198.51.100.1 by hand' spooled
  eventually grep -q 'spooled 20 characters' crowdsec.out
  kill "$STARTED"
  eventually has_ended "$plugin"
}
