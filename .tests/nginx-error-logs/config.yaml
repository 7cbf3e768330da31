parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/nginx-logs.yaml
scenarios: []
postoverflows: []
log_file: error.log
log_type: nginx
ignore_parsers: false
