parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/dovecot-logs.yaml
scenarios: []
postoverflows: []
log_file: dovecot-logs.log
log_type: dovecot
ignore_parsers: false
