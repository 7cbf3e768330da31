parsers:
  - parsers/s00-raw/syslog-logs.yaml
scenarios: []
postoverflows: []
log_file: syslog-logs.log
log_type: syslog
ignore_parsers: false
