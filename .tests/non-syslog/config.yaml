parsers:
  - parsers/s00-raw/syslog-logs.yaml
scenarios: []
postoverflows: []
log_file: non-syslog.log
log_type: haproxy
ignore_parsers: false
