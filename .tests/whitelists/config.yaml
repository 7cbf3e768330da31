parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/sshd-logs.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios: []
postoverflows: []
log_file: whitelists.log
log_type: sshd
ignore_parsers: false
