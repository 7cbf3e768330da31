# The list only spares most lines the detector. A whole SELECT statement is not counted: database consoles and
# searches on sites about SQL send those.
name: weir/http-sqli-probing
description: Requests with SQL injection in the query.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and any(["'", "%27", "%22", "(", "%28", "/*", "%2a", "select", "or+", "or%20", "and+", "and%20", "order"], {lower(evt.Parsed.http_args) contains #})
  and any(flatten(values(ParseQuery(evt.Parsed.http_args))), {lower(#) not startsWith "select " and LibInjectionIsSQLI(#)})
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Meta.http_path
condition: count(queue.Queue, {.Parsed.http_referer not startsWith "http"}) >= 3 or len(queue.Queue) >= 20
capacity: -1
leakspeed: 1m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:exploit
  classification: [attack.T1190]
