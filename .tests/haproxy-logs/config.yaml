parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/haproxy-logs.yaml
scenarios: []
postoverflows: []
log_file: haproxy-logs.log
log_type: haproxy
ignore_parsers: false
