parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/apache2-logs.yaml
scenarios: []
postoverflows: []
log_file: error.log
log_type: apache2
ignore_parsers: false
