#!/usr/bin/env bats
# Backups and retention.

load helpers

@test "a backup of a running daemon brings back its bans and keys" {
  start_weir
  KEY=$(weir bouncers add edge -o raw)
  export KEY
  weir decisions add --ip 203.0.113.9
  weir backup copy.db
  prints 600 stat -c %a copy.db
  weir decisions add --ip 203.0.113.10
  stop_weir

  rm -f data/weir.db data/weir.db-wal data/weir.db-shm
  cp -p copy.db data/weir.db
  start_weir
  prints '["203.0.113.9"]' jq -c 'map(.value)' <(as_bouncer decisions)
}

@test "a backup replaces a file only by force" {
  run -1 weir backup copy.db
  [[ $output == "error: there is no database at $PWD/data/weir.db; is -c right?" ]]
  weir decisions add --ip 203.0.113.9
  echo precious >copy.db
  run -1 weir backup copy.db
  [[ $output == "error: $PWD/copy.db exists; name another file, or replace it with --force" ]]
  prints precious cat copy.db
  prints "$PWD/copy.db" weir backup copy.db --force -o raw
}

three_alerts_of_which_the_first_bans() {
  for last in 1 2 3; do weir decisions add --ip "203.0.113.$last"; done
  for last in 2 3; do weir decisions delete --ip "203.0.113.$last"; done
}

@test "alerts flush spares the newest, and those that still ban" {
  three_alerts_of_which_the_first_bans
  run -0 weir alerts flush
  [[ $output == *'0 alert(s) flushed' ]]
  run -0 weir alerts flush --max-items 1
  [[ $output == *'1 alert(s) flushed' ]]
  prints '["203.0.113.3","203.0.113.1"]' alerts 'map(.source.value)'
}

@test "the daemon flushes by its settings, and by new ones after a reload" {
  three_alerts_of_which_the_first_bans
  echo 'db_config: {flush: {max_items: 1}}' >config.yaml.local
  start_weir
  logged 'flushed 1 alert$'
  echo 'db_config: {flush: {max_age: 1ms}}' >config.yaml.local
  kill -HUP "$WEIR_PID"
  eventually prints '["203.0.113.1"]' alerts 'map(.source.value)'
}
