#!/usr/bin/env bats
# Subscribed lists and the central API, against servers of the tests' own.

load helpers
export ON_ANY_DATABASE=1

# Serves the files of ./site at $SITE, whatever the method.
start_site() {
  SITE_PORT=$(free_ports 1)
  SITE=http://127.0.0.1:$SITE_PORT
  mkdir -p site
  start site node -e "
    http.createServer((request, answer) => fs.readFile('site' + request.url.split('?')[0], (error, bytes) => {
      answer.writeHead(error ? 404 : 200).end(bytes);
    })).listen($SITE_PORT, '127.0.0.1', () => console.log('up'))"
  SITE_PID=$STARTED
  eventually grep -q up site.out
}

banned() { as_bouncer decisions | jq -r '. // [] | map(.value) | sort | join(" ")'; }

news() { as_bouncer "decisions/stream$1" | jq -c '[.new, .deleted] | map(map(.value) | sort)'; }

add_bouncer() {
  KEY=$(weir bouncers add edge -o raw)
  export KEY
}

@test "a bouncer hears of the changes to a list in a file, and of the end of the subscription" {
  add_bouncer
  printf '203.0.113.1\n203.0.113.2\nnonsense\n' >bad.txt
  echo 'blocklists: [{name: bad, file: bad.txt}]' >config.yaml.local
  start_weir
  logged 'blocklist bad: 2 entries; 2 added'
  logged 'bad.txt:3: "nonsense" is not an IP address or range'
  prints '[["203.0.113.1","203.0.113.2"],[]]' news '?startup=true'

  printf '203.0.113.2\n2001:db8::/32\n' >bad.txt
  kill -HUP "$WEIR_PID"
  logged '1 added, 1 removed'
  prints '[["2001:db8::/32"],["203.0.113.1"]]' news

  rm config.yaml.local
  kill -HUP "$WEIR_PID"
  logged 'blocklist bad is no longer configured'
  prints '[[],["2001:db8::/32","203.0.113.2"]]' news
}

@test "a server that goes away lifts no ban, stops nothing, and its key stays out of sight" {
  add_bouncer
  start_site
  printf '203.0.113.1\n203.0.113.2\n' >site/bad.txt
  echo "blocklists: [{name: bad, url: '$SITE/bad.txt?key=s3cret', headers: {x-key: s3cret}}]" >config.yaml.local
  weir allowlists create office -d office
  weir allowlists add office 203.0.113.2
  start_weir
  eventually prints 203.0.113.1 banned

  kill "$SITE_PID"
  wait "$SITE_PID" || true
  run -1 weir blocklists refresh
  [[ $output == *"blocklist bad stays as it was: cannot read $SITE: connection refused"* ]]
  stop_weir
  start_weir
  prints 203.0.113.1 banned
  prints '[2,1,true]' jq -c '.[0] | [.entries, .decisions, has("fault")]' <(weir blocklists list -o json)
  weir config show >shown.txt
  weir blocklists list >>shown.txt
  run -1 grep s3cret shown.txt weir.out data/weir.db data/weir.db-wal
}

@test "the central API is pulled from given its credentials, unless -no-capi says otherwise" {
  add_bouncer
  start_site
  mkdir -p site/v3/{watchers,decisions}
  echo '{"token": "t"}' >site/v3/watchers/login
  echo 203.0.113.2 >site/tor.txt
  cat >site/v3/decisions/stream <<JSON
{"new": [{"scenario": "ssh", "scope": "ip", "decisions": [{"value": "203.0.113.1", "duration": "4h"}]}],
 "links": {"blocklists": [{"name": "tor", "url": "$SITE/tor.txt", "remediation": "ban", "scope": "ip", "duration": "24h"}]}}
JSON
  echo 'api: {server: {online_client: {credentials_path: online.yaml}}}' >config.yaml.local
  start_weir -no-capi
  run -1 grep 'central API' weir.out
  stop_weir
  start_weir
  logged 'the central API is off: online.yaml is missing'

  echo "{url: '$SITE/', login: me, password: secret}" >online.yaml
  kill -HUP "$WEIR_PID"
  eventually prints '203.0.113.1 203.0.113.2' banned
  prints '[]' alerts '. // []'
}

@test "a server that never answers delays neither the start nor the stop" {
  local port
  port=$(free_ports 1)
  start mute node -e "net.createServer(() => console.log('asked')).listen($port, '127.0.0.1', () => console.log('up'))"
  eventually grep -q up mute.out
  echo "{url: 'http://127.0.0.1:$port/', login: me, password: secret}" >online.yaml
  cat >config.yaml.local <<YAML
api: {server: {online_client: {credentials_path: online.yaml}}}
blocklists: [{name: mute, url: 'http://127.0.0.1:$port/'}]
YAML
  start_weir
  eventually prints 2 grep -c asked mute.out
  stop_weir
  run -1 grep ' error ' weir.out
}
