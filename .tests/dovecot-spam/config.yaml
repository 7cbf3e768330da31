parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/dovecot-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/dovecot-spam.yaml
postoverflows: []
log_file: dovecot-spam.log
log_type: syslog
ignore_parsers: true
