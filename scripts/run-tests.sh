#!/usr/bin/env bash
# Runs vitest and each file of bats, as many at once as there are cores. Most of them wait more than they work.
# The API's tests run on all three databases, or with DB_BACKEND on that one.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ ${1-} == --job ]]; then
  output=$(bash -c "$2" 2>&1) && outcome=passed || outcome=FAILED
  printf '\n%s\n== %s in %s s: %s\n' "$output" "$outcome" "$SECONDS" "$2"
  [[ $outcome == passed ]]
  exit
fi

bats=node_modules/bats/bin/bats
{
  echo 'node_modules/.bin/vitest run'
  printf "$bats %s\n" bats/*.bats
  [[ -n ${DB_BACKEND-} ]] || printf "DB_BACKEND=%s $bats bats/peers.bats\n" postgres mysql
} | xargs -d '\n' -n 1 -P "${TEST_JOBS:-$(nproc)}" "$0" --job || { echo 'Some tests FAILED.'; exit 1; }
echo 'All tests passed.'
