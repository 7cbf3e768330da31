parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
scenarios: []
postoverflows: []
log_file: dateparse-enrich.log
log_type: syslog
ignore_parsers: false
