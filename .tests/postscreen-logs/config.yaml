parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/postscreen-logs.yaml
scenarios: []
postoverflows: []
log_file: postscreen-logs.log
log_type: syslog
ignore_parsers: false
