#!/usr/bin/env bats
# From a profile to a receiver, through the outbox.

load helpers
export ON_ANY_DATABASE=1

# with_hook [LINE...]: a channel named hook, for every alert.
with_hook() {
  HOOK_PORT=$(free_ports 1)
  mkdir -p notifications
  printf '%s\n' 'type: http' 'name: hook' 'method: POST' "url: http://127.0.0.1:$HOOK_PORT/T0PS3CRET" \
    "format: '{{range .}}{{.Source.Value}} {{.Scenario}} {{range .Decisions}}{{.Type}}{{end}}{{end}}'" "$@" >notifications/hook.yaml
  printf '%s\n' 'name: everything' 'filters: ["true"]' 'decisions: [{type: ban}]' 'notifications: [hook]' >profiles.yaml
}

# start_receiver [STATUS...]: answers with those, and then keeps each body as a line of ./received.
start_receiver() {
  : >received
  start receiver node -e '
    const [port, ...statuses] = process.argv.slice(1);
    http.createServer(async (request, response) => {
      const body = (await request.toArray()).join("");
      const status = Number(statuses.shift() ?? 200);
      if (status === 200) fs.appendFileSync("received", `${body}\n`);
      response.writeHead(status, { "retry-after": "1" }).end(request.url);
    }).listen(port, "127.0.0.1", () => console.log("up"))' "$HOOK_PORT" "$@"
  eventually grep -q up receiver.out
}

@test "an alert is delivered after its endpoint was down and Weir was killed in between" {
  with_hook
  start_weir
  failed_logins 6 203.0.113.9 >>auth.log
  logged 'notification hook: .*Weir will try again'
  prints 1 metric cs_notification_waiting
  stop_weir KILL
  cp weir.out first.log
  weir decisions add --ip 198.51.100.1 --type captcha --reason 'by hand'

  start_receiver 503 429
  start_weir
  eventually prints $'203.0.113.9 weir/ssh-bf ban\n198.51.100.1 by hand captcha' cat received
  eventually prints '{"messages":2,"alerts":2,"waiting":0,"failures":2}' \
    eval "weir metrics show notifications -o json | jq -c .notifications.hook"
  stop_weir
  run -1 grep T0PS3CRET first.log weir.out
}

@test "a reload adds a channel, and refuses a broken template" {
  start_weir
  with_hook
  start_receiver
  kill -HUP "$WEIR_PID"
  logged ' reloaded$'
  printf 'type: http\nname: hook\nurl: http://127.0.0.1:1/\nformat: |\n  fine\n  {{ nosuch }}\n' >notifications/hook.yaml
  run -1 weir run -t
  [[ $output == *'hook.yaml:6: '*nosuch* ]]
  kill -HUP "$WEIR_PID"
  logged 'not reloaded'
  weir decisions add --ip 198.51.100.1 --reason 'by hand'
  eventually prints '198.51.100.1 by hand ban' cat received
}

@test "the alerts of another machine notify, and those of a replay do not" {
  with_hook
  start_receiver
  start_weir
  failed_logins 6 203.0.113.9 >old.log
  weir replay --save --type syslog old.log
  mkdir agent
  echo 'api: {client: {credentials_path: agent/credentials.yaml}}' >agent/config.yaml
  weir machines add agent --auto --url "$API" -f agent/credentials.yaml
  weir -c agent/config.yaml decisions add --ip 198.51.100.1 --reason 'from afar'
  eventually prints '198.51.100.1 from afar ban' cat received
}

@test "list, inspect, test and reinject" {
  with_hook 'headers: {X-Token: H3AD3RS3CRET}'
  printf 'type: slack\nname: spare\nwebhook: <WEBHOOK_URL>\n' >notifications/slack.yaml
  prints $'Name,Type,Profile name\nhook,http,everything\nspare,slack,' weir notifications list -o raw
  { weir notifications inspect hook; weir notifications inspect hook -o json; weir notifications list -o json; } >shown
  grep -qF -- " - url: http://127.0.0.1:$HOOK_PORT/[hidden]" shown
  run -1 grep S3CRET shown

  run -1 weir notifications test hook
  [[ $output == *'not delivered to hook'* && $output != *S3CRET* ]]
  start_receiver
  weir notifications test hook
  weir notifications test hook --alert '{"scenario": "other", "source": {"value": "192.0.2.5"}}'
  weir decisions add --ip 198.51.100.1 --reason 'by hand'
  weir notifications reinject 1
  prints $'10.10.10.10 test alert ban\n192.0.2.5 other ban\n198.51.100.1 by hand ban' cat received
  prints 1 alerts length
  run -1 weir notifications reinject 2
  run -1 weir notifications test hok
  [[ $output == *'"hok"'*hook* ]]
}
