parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/nginx-logs.yaml
scenarios: []
postoverflows: []
log_file: access.log
log_type: nginx
ignore_parsers: false
