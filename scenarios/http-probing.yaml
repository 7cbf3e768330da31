# Not counted: what WebDAV, package and container clients ask for just to learn whether it is there, and HAProxy's
# own ban page, or a banned visitor would stay banned by clicking on.
name: weir/http-probing
description: One client asks a site for many different pages that are missing or forbidden.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status in ["400", "403", "404", "444"]
  and evt.Parsed.static_ressource != "true"
  and evt.Parsed.verb not in ["PROPFIND", "REPORT", "MKCOL", "LOCK"]
  and evt.Parsed.file_ext not in [".pom", ".jar", ".module", ".sha1", ".md5", ".narinfo"]
  and evt.Parsed.file_name not startsWith "sha256:"
  and not (evt.Meta.http_status == "403" and evt.Parsed.termination_state startsWith "LR")
  and (evt.Parsed.http_referer not startsWith "http"
    or evt.Parsed.file_ext in [".php", ".asp", ".aspx", ".cgi", ".jsp"] or evt.Parsed.request contains "/.")
# By site, or a crawler's stale links to all the sites of a shared server would add up.
groupby: ClientNetwork(evt.Meta.source_ip) + " " + evt.Meta.target_fqdn
# Without the query: a page that polls a missing endpoint changes only that.
distinct: evt.Parsed.request
capacity: 10
leakspeed: 10s
blackhole: 5m
reprocess: true
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595]
---
# A single-page app may ask for dozens of missing things at once, and names itself in Referer. So can a scanner.
name: weir/http-probing_referred
description: One client asks a site for a great many missing pages, and says that a page sent it.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status in ["400", "403", "404", "444"]
  and evt.Parsed.static_ressource != "true"
  and evt.Parsed.http_referer startsWith "http"
groupby: ClientNetwork(evt.Meta.source_ip) + " " + evt.Meta.target_fqdn
distinct: evt.Parsed.request
capacity: 100
leakspeed: 1s
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595]
