parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/nginx-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/http-logs.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/http-login-bf.yaml
postoverflows: []
log_file: http-login-bf.log
log_type: nginx
ignore_parsers: true
