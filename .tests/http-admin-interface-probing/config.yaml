parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/nginx-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/http-logs.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/http-admin-interface-probing.yaml
postoverflows: []
log_file: http-admin-interface-probing.log
log_type: nginx
ignore_parsers: true
