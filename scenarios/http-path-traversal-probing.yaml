# "../" alone proves nothing: careless crawlers send relative links as they find them. This takes disguised dots, or
# two steps up and a file that no site serves. A browser resolves "/../" in a path before it sends it, so no page
# can have caused such a request, and one is enough.
name: weir/http-path-traversal-probing
description: Requests that climb out of the site to a system file.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and any(["..", "%2e", "%252e", "%c0%ae", "%%32", "=/etc", "%2fetc"], {lower(evt.Meta.http_path) contains #})
  and (
    evt.Meta.http_path matches `(?i)(?:%252e|%c0%ae|%%32%65){2}|/(?:%2e%2e|\.%2e|%2e\.)(?:/|%2f|%5c)`
    or evt.Meta.http_path matches `(?i)(?:(?:\.|%2e){2,4};?(?:/|\\x5c|\\|%2f|%5c|%252f|%255c|%c0%af){1,4}){2}|[=/](?:/|%2f)etc`
    and evt.Meta.http_path matches `(?i)etc\W\w{0,4}(?:passwd|shadow|group|hosts)|proc\W\w{0,4}self|bin/(?:ba)?sh\b|(?:win|boot)\.ini|system32|web-inf|wp-config|\.env\b|\.ssh`
  )
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Meta.http_path
condition: >-
  evt.Parsed.request matches `(?i)/(?:\.|%2e){2}/`
  or count(queue.Queue, {.Parsed.http_referer not startsWith "http"}) >= 2 or len(queue.Queue) >= 20
capacity: -1
leakspeed: 10m
blackhole: 5m
reprocess: true
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:exploit
  classification: [attack.T1190]
