parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/iptables-logs.yaml
scenarios: []
postoverflows: []
log_file: iptables-logs.log
log_type: syslog
ignore_parsers: false
