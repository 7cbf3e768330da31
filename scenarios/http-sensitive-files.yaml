# At the root of a site no page links to these. Further down a code browser may well serve them, so there
# only a refusal counts.
name: weir/http-sensitive-files
description: A request for a file that holds credentials or a repository's internals.
type: trigger
filter: >-
  evt.Meta.log_type == "http_access-log"
  and (evt.Meta.http_status in ["400", "403", "404"] or evt.Parsed.file_dir == "/" or evt.Parsed.request startsWith "/.")
  and any([
    "/.env", "/.env.bak", "/.env.backup", "/.env.dev", "/.env.local", "/.env.old", "/.env.prod", "/.env.production",
    "/.git/config", "/.git/HEAD", "/.git/index", "/.git-credentials", "/.hg/hgrc", "/.svn/entries", "/.svn/wc.db",
    "/.aws/credentials", "/.docker/config.json", "/.kube/config",
    "/.ssh/id_ecdsa", "/.ssh/id_ed25519", "/.ssh/id_rsa",
    "/.bash_history", "/.htpasswd", "/.netrc", "/.pgpass",
    "/wp-config.php~", "/wp-config.php.bak", "/wp-config.php.old", "/wp-config.php.save", "/wp-config.php.txt"
  ], {evt.Parsed.request endsWith #})
groupby: evt.Meta.source_ip
blackhole: 5m
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595.003]
