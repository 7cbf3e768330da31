parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/iptables-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/iptables-scan-multi_ports.yaml
postoverflows: []
log_file: iptables-scan-multi_ports.log
log_type: syslog
ignore_parsers: true
