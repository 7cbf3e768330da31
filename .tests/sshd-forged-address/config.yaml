parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/sshd-logs.yaml
scenarios: []
postoverflows: []
log_file: sshd-forged-address.log
log_type: syslog
ignore_parsers: false
