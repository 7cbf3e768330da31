#!/usr/bin/env bash
# database-server.sh postgres|mysql FOLDER PORT: becomes a throwaway server for tests, on loopback and on a socket in FOLDER.
# Its user is weir, with the password weir-test. If FOLDER has server.crt, server.key and ca.crt, it offers TLS.
# Run again on the same folder, it goes on with the data that is there. With only a kind, it says whether that is installed.
set -euo pipefail
kind=$1
PATH=$PATH:/usr/sbin:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
command -v "$([[ $kind == postgres ]] && echo initdb || echo mariadb-install-db)" >/dev/null
[[ $# -gt 1 ]] || exit 0
folder=$2 port=$3
cd "$folder"

# Neither server runs as root.
as=()
if [[ $EUID == 0 ]]; then
  chown -R nobody .
  as=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
fi

tls=()
if [[ $kind == postgres ]]; then
  if [[ ! -d data ]]; then
    echo weir-test >password
    "${as[@]}" initdb -D data -U weir --pwfile=password -A scram-sha-256 -E UTF8 --locale=C.UTF-8 --no-sync >/dev/null
  fi
  [[ ! -f server.crt ]] || tls=(-c ssl=on -c "ssl_cert_file=$folder/server.crt" -c "ssl_key_file=$folder/server.key" -c "ssl_ca_file=$folder/ca.crt")
  exec "${as[@]}" postgres -D data -h 127.0.0.1 -p "$port" -k "$folder" -c "fsync=${DATABASE_FSYNC:-off}" -c max_connections=300 "${tls[@]}"
fi

# A server that starts deletes the temporary tables that it finds, even those of another.
options=(--no-defaults "--datadir=$folder/data" "--tmpdir=$folder" --innodb-log-file-size=16M --skip-name-resolve)
[[ -d data ]] || "${as[@]}" mariadb-install-db "${options[@]}" --skip-test-db >/dev/null
for host in localhost 127.0.0.1; do echo "grant all on *.* to weir@'$host' identified by 'weir-test' with grant option;"; done >init.sql
[[ ! -f server.crt ]] || tls=("--ssl-cert=$folder/server.crt" "--ssl-key=$folder/server.key" "--ssl-ca=$folder/ca.crt")
exec "${as[@]}" mariadbd "${options[@]}" --bind-address=127.0.0.1 "--port=$port" "--socket=$folder/mysql.sock" "--pid-file=$folder/pid" \
  "--init-file=$folder/init.sql" --innodb-flush-log-at-trx-commit=2 --innodb-flush-method=nosync --innodb-file-per-table=off \
  --debug-no-sync --max-connections=300 "${tls[@]}"
