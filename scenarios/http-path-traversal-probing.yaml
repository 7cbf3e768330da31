# "../" alone proves nothing: careless crawlers send relative links as they find them. This takes two steps
# up, in any of the usual encodings, and a file of the operating system.
name: weir/http-path-traversal-probing
description: A request that climbs out of the site to a system file.
type: trigger
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_path matches `(?i)(?:(?:\.|%2e|%252e|%%32%65){2,4}(?:/|\\x5c|\\|%2f|%5c|%252f|%255c){1,4}){2}`
  and evt.Meta.http_path matches `(?i)etc\W\w{0,4}(?:passwd|shadow|hosts)|proc\W\w{0,4}self|bin/(?:ba)?sh\b|(?:win|boot)\.ini|system32`
groupby: evt.Meta.source_ip
blackhole: 5m
reprocess: true
labels:
  remediation: true
  service: http
  behavior: http:exploit
  classification: [attack.T1190]
