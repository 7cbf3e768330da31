parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/haproxy-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/http-logs.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/http-generic-bf.yaml
postoverflows: []
log_file: http-haproxy-bf.log
log_type: haproxy
ignore_parsers: true
