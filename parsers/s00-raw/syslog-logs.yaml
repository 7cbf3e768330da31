name: weir/syslog-logs
description: Splits a syslog or journalctl line into its date, machine, program and message.
# Three programs write to a file of their own both with and without a header. There it must name that program.
filter: >-
  evt.Line.Labels.type == "syslog"
  or evt.Line.Labels.type in ["dovecot", "haproxy", "postfix"]
  and evt.Line.Raw matches `^(?:<\d+>(?:1 )?)?(?:\w{3} +\d+ |\d{4}-)\S+ (?:[\w.-]+ )?(?:dovecot|haproxy|postfix)`
onsuccess: next_stage
pattern_syntax:
  WEIR_SYSLOG_PRIORITY: "<%{INT:syslog_priority}>"
  WEIR_SYSLOG_DATE: "%{SYSLOGTIMESTAMP:timestamp}|%{TIMESTAMP_ISO8601:timestamp8601}"
  # A program that writes its own header may leave the machine out.
  WEIR_SYSLOG_HOST: '\S*(?:[^\s:]|::)'
  # BusyBox writes "auth.info", and FreeBSD "<auth.info>".
  WEIR_SYSLOG_LEVEL: '<?[a-z]+\d?\.(?:emerg|alert|crit|err|warn|warning|notice|info|debug)>? '
  # Ends with the first colon or bracket, so that nothing in the message can pose as the program.
  WEIR_SYSLOG_NAME: '[^\s:\[]+'
  WEIR_SYSLOG_TAG: '%{WEIR_SYSLOG_NAME:program}(?:\[%{INT:pid}\])?:'
  WEIR_SYSLOG_ELEMENTS: '-|(?:\[(?:[^\]\\]|\\.)*\])+'
nodes:
  # RFC 3164, rsyslog's file formats, and journalctl's short, short-precise and short-iso.
  - grok:
      apply_on: Line.Raw
      pattern: "^%{WEIR_SYSLOG_PRIORITY}?%{WEIR_SYSLOG_DATE} %{WEIR_SYSLOG_LEVEL}?(?:%{WEIR_SYSLOG_HOST:logsource} )?%{WEIR_SYSLOG_LEVEL}?(?:%{WEIR_SYSLOG_TAG} ?)?%{GREEDYDATA:message}"
  # RFC 5424.
  - grok:
      apply_on: Line.Raw
      pattern: '^%{WEIR_SYSLOG_PRIORITY}1 (?:%{TIMESTAMP_ISO8601:timestamp8601}|-) %{NOTSPACE:logsource} %{NOTSPACE:program} (?:%{INT:pid}|\S+) \S+ %{WEIR_SYSLOG_ELEMENTS}(?: \x{FEFF}?%{GREEDYDATA:message})?$'
statics:
  - target: StrTime
    expression: evt.Parsed.timestamp + evt.Parsed.timestamp8601
  - meta: machine
    expression: evt.Parsed.logsource
  # From here on, parsers take `logsource` to mean the kind of log.
  - parsed: logsource
    value: syslog
  - meta: datasource_type
    expression: evt.Line.Module
  - meta: datasource_path
    expression: evt.Line.Src
---
name: weir/non-syslog
description: Hands a line without a syslog header to the parsers of the program that its type names.
filter: evt.Line.Labels.type != "syslog"
onsuccess: next_stage
statics:
  - parsed: program
    expression: evt.Line.Labels.type
  - parsed: message
    expression: evt.Line.Raw
  - meta: datasource_type
    expression: evt.Line.Module
  - meta: datasource_path
    expression: evt.Line.Src
