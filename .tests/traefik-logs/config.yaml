parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/traefik-logs.yaml
scenarios: []
postoverflows: []
log_file: traefik-logs.log
log_type: traefik
ignore_parsers: false
