# Weir as users get it: installed outside the checkout, with dependencies that npm picks anew.
# shellcheck disable=SC2034  # helpers.bash reads WEIR_PID and KEY.

load helpers
export USES_REGISTRY=1

setup_file() {
  require_programs ccache git npm
  # "npm test" lends its children the checkout's tools and its own idea of where to install.
  PATH=$(tr : '\n' <<<"$PATH" | grep -v 'node_modules/\.bin$' | paste -sd :)
  unset npm_config_prefix npm_config_local_prefix npm_config_global_prefix
  export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false
  # The native packages are compiled, not downloaded. Their builds name files by relative paths, so the
  # compiler's cache from .ci/run serves in any folder.
  export npm_config_build_from_source=better-sqlite3 DEVELOPMENT_SKIP_GETTING_ASSET=true
  export CC='ccache gcc' CXX='ccache g++' CCACHE_NOHASHDIR=1 JOBS=max

  # The working tree as it would be committed, in a repository of its own.
  export REPOSITORY=$BATS_FILE_TMPDIR/repository
  git init -q "$REPOSITORY"
  git --git-dir "$REPOSITORY/.git" --work-tree "$ROOT" -C "$ROOT" add --all
  git -C "$REPOSITORY" -c user.name=Weir -c user.email=weir@example.com -c commit.gpgsign=false commit -qm Snapshot
  git -C "$REPOSITORY" checkout -q -- .

  # Packed from a checkout that has been worked and run in.
  cd "$BATS_FILE_TMPDIR" || return
  git clone -q "$REPOSITORY" checkout
  ln -s "$ROOT/node_modules" checkout/node_modules
  mkdir checkout/{dist,data,config/data}
  touch checkout/{dist/removed.js,data/weir.db,config/data/weir.db,config/{config.yaml.local,local_api_credentials.yaml}}
  PACKAGE=$PWD/$(npm pack --silent ./checkout)
  export PACKAGE
  rm -rf checkout
}

# works PROGRAMS FILES: the folders of an installed copy.
works() {
  local weir=$1/weir
  failed_logins 12 203.0.113.9 >attack.log
  "$weir" replay --type syslog -o json attack.log | jq -e 'any(.alerts[]; .source.value == "203.0.113.9")'

  echo 'common: {log_media: file, log_dir: .}' >>config.yaml
  start weir "$weir" run
  WEIR_PID=$STARTED
  eventually grep -q ' ready$' weir.log
  cat attack.log >>auth.log
  KEY=$("$weir" bouncers add test -o raw)
  eventually is_banned 203.0.113.9
  "$weir" lapi status
  stop_weir
  run -1 grep -E 'Z (error|fatal)' weir.log

  # Much is loaded only when it is configured, so no run would miss a package that only a checkout has.
  (cd "$2" && node "$BATS_TEST_DIRNAME/node/imports.js")
}

is_banned() { as_bouncer "decisions?ip=$1" | jq -e '.[0].type == "ban"'; }

@test "the package holds the program, its data and its manual, and nothing else" {
  tar -tzf "$PACKAGE" | sed 's|^package/||' | sort >packed
  {
    git -C "$REPOSITORY" ls-files | grep -vE '^(src|test|bats|bench|scripts)/|^\.|^[^/]*$'
    git -C "$REPOSITORY" ls-files 'src/*.ts' ':!src/web' | sed -E 's|^src/(.*)\.ts$|dist/\1.js\ndist/\1.d.ts|'
    printf '%s\n' LICENSE README.md package.json dist/web/{app.css,app.js,icon.svg,index.html,licences.txt}
  } | sort | diff - packed
}

@test "a global copy from npm pack replays a log and runs the daemon" {
  npm install --global --prefix "$PWD/global" --allow-scripts=bcrypt,better-sqlite3,re2 "$PACKAGE"
  works "$PWD/global/bin" global/lib/node_modules/weir
}

@test "so does a project's copy from a git URL" {
  mkdir project
  jq '{allowScripts}' "$ROOT/package.json" >project/package.json
  (cd project && npm install "git+file://$REPOSITORY")
  [[ ! -e project/node_modules/typescript ]]
  works "$PWD/project/node_modules/.bin" project/node_modules/weir
}

@test "without its build tools, as in a global install from a git URL, Weir says what to do" {
  run -1 npm pack "$REPOSITORY"
  [[ $output == *'npm install --global "./$(npm pack --silent URL)"'* ]]
}
