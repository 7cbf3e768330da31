parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/nginx-logs.yaml
  - parsers/s02-enrich/http-logs.yaml
scenarios: []
postoverflows: []
log_file: http-logs.log
log_type: nginx
ignore_parsers: false
