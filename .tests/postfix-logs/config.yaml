parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/postfix-logs.yaml
scenarios: []
postoverflows: []
log_file: postfix-logs.log
log_type: syslog
ignore_parsers: false
