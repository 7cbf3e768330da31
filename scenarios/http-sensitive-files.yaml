# At the root of a site no page links to the files of the list. Further down a code browser may well serve them, so
# there only a refusal counts, as it does for backups, keys and other hidden files. WebDAV clients ask about such
# files with verbs of their own.
name: weir/http-sensitive-files
description: Requests for files that hold credentials, backups or a repository's internals.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Parsed.verb in ["GET", "HEAD", "POST"]
  and (
    any([
      "/.env", "/.git/", "/.git-credentials", "/.hg/", "/.svn/", "/.bzr/", "/.aws/", "/.docker/", "/.kube/", "/.ssh/",
      "/.bash_history", "/.htaccess", "/.htpasswd", "/.netrc", "/.npmrc", "/.pgpass", "/.vscode/sftp.json",
      "/id_rsa", "/id_ed25519", "/wp-config.", "/web.config", "/sftp-config.json", "/phpinfo.php"
    ], {lower(evt.Parsed.request) contains #})
    and (evt.Meta.http_status in ["400", "403", "404", "444"] or evt.Parsed.file_dir == "/" or evt.Parsed.request startsWith "/.")
    or evt.Meta.http_status in ["400", "403", "404", "444"]
    and evt.Parsed.request matches `(?i)^/\.[a-z]|\.(?:sql|sql\.gz|sqlite|bak|old|orig|save|swp|php~|pem|key)$|/(?:backup|www)\.(?:zip|tar\.gz)$|/(?:docker-compose\.yml|credentials\.json|secrets\.json)$`
    and evt.Parsed.request not startsWith "/.well-known"
  )
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Parsed.request
condition: count(queue.Queue, {.Parsed.http_referer not startsWith "http"}) >= 2 or len(queue.Queue) >= 20
capacity: -1
leakspeed: 10m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595.003]
