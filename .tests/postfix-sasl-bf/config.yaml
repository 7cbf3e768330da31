parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/postfix-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/postfix-sasl-bf.yaml
postoverflows: []
log_file: postfix-sasl-bf.log
log_type: syslog
ignore_parsers: true
