# Never one request: whoever follows such a link is the victim.
name: weir/http-xss-probing
description: Requests with a script in the path or query.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and any(["<", "%3c", "javascript:", "javascript%3a", "'", "%27", "%22"], {lower(evt.Meta.http_path) contains #})
  and (LibInjectionIsXSS(PathUnescape(evt.Parsed.request))
    or any(flatten(values(ParseQuery(evt.Parsed.http_args))), {LibInjectionIsXSS(#)}))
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
