parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/caddy-logs.yaml
scenarios: []
postoverflows: []
log_file: caddy-logs.log
log_type: caddy
ignore_parsers: false
