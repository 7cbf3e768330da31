name: weir/http-probing
description: One address asks a site for many different pages that are missing or forbidden.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status in ["400", "403", "404"]
  and evt.Parsed.static_ressource != "true"
# By site, or a crawler's stale links to all the sites of a shared server would add up.
groupby: evt.Meta.source_ip + " " + evt.Meta.target_fqdn
# Without the query: a page that polls a missing endpoint changes only that.
distinct: evt.Parsed.request
capacity: 10
leakspeed: 10s
blackhole: 5m
reprocess: true
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595]
