# Starts the server of DB_BACKEND, for the files that set ON_ANY_DATABASE.

# shellcheck source=bats/helpers.bash
source "$(dirname "${BASH_SOURCE[0]}")/helpers.bash"

setup_suite() {
  [[ ${DB_BACKEND:-sqlite} != sqlite ]] && "$ROOT/scripts/database-server.sh" "$DB_BACKEND" || return 0
  DB_FOLDER=$(mktemp -d)
  DB_PORT=$(free_ports 1)
  export DB_PORT
  "$ROOT/scripts/database-server.sh" "$DB_BACKEND" "$DB_FOLDER" "$DB_PORT" >"$BATS_SUITE_TMPDIR/database.out" 2>&1 3>&- 4>&- &
  DB_PID=$!
  eventually administer "$DB_BACKEND" "$DB_PORT" 'select 1'
}

teardown_suite() {
  [[ -n ${DB_PID-} ]] || return 0
  kill "-$([[ $DB_BACKEND == postgres ]] && echo QUIT || echo KILL)" "$DB_PID"
  wait "$DB_PID" 2>/dev/null || true
  rm -rf "$DB_FOLDER"
}
