# The client's address comes first in every format, before any text that it chose.
name: weir/haproxy-logs
description: Reads HAProxy's HTTP, HTTPS, CLF and TCP log formats, and its failed connections.
filter: evt.Parsed.program startsWith "haproxy"
onsuccess: next_stage
pattern_syntax:
  WEIR_HAPROXY_NAME: '[^\s/]+'
  WEIR_HAPROXY_DATE: '\d+/\w{3}/\d{4}:[\d:.]+'
  # "format short" puts a bare priority first.
  WEIR_HAPROXY_START: '(?:<\d+>)?%{WEIR_CLIENT}:%{INT:client_port} \[%{WEIR_HAPROXY_DATE:accept_date}\] %{WEIR_HAPROXY_NAME:frontend_name}'
  WEIR_HAPROXY_ROUTE: "%{WEIR_HAPROXY_NAME:backend_name}/%{NOTSPACE:server_name}"
  WEIR_HAPROXY_END_STATE: '[\w-]{2,4}'
  WEIR_HAPROXY_COUNTS: '%{WEIR_HAPROXY_END_STATE:termination_state} \d+(?:/\+?\d+){4} \d+/\d+'
  # HAProxy writes a quote or brace in a header, and a quote in the request, as #22 or the like.
  WEIR_HAPROXY_HEADERS: "[^}]*"
  WEIR_HAPROXY_CAPTURES: '(?: \{%{WEIR_HAPROXY_HEADERS:captured_request_headers}\}(?: \{%{WEIR_HAPROXY_HEADERS:captured_response_headers}\})?)?'
  WEIR_HAPROXY_HOST: '[^\s/?":]+|\[[^\s\]]*\]'
  # The target of HTTP/2 has the site in it.
  WEIR_HAPROXY_SITE: '\w+://%{WEIR_HAPROXY_HOST:target_fqdn}(?::\d+)?'
  WEIR_HAPROXY_TARGET: '[^\s"]*'
  # Left open at the end: a line is cut at 1,024 bytes, and the HTTPS format goes on after it.
  WEIR_HAPROXY_REQUEST: '"(?:%{WEIR_CLF_VERB:verb} %{WEIR_HAPROXY_SITE}?)?%{WEIR_HAPROXY_TARGET:request}(?: HTTP/%{NUMBER:http_version})?'
nodes:
  - grok:
      apply_on: message
      pattern: "^%{WEIR_HAPROXY_START} %{WEIR_HAPROXY_ROUTE} %{INT}(?:/%{INT}){4} %{INT:status} %{INT:bytes_read} %{DATA:cookies} %{WEIR_HAPROXY_COUNTS}%{WEIR_HAPROXY_CAPTURES}(?: %{WEIR_HAPROXY_REQUEST})?"
      statics: &access
        - meta: log_type
          value: http_access-log
  - grok:
      apply_on: message
      pattern: "^%{WEIR_HAPROXY_START} %{WEIR_HAPROXY_ROUTE} %{INT}(?:/%{INT}){2} %{INT:bytes_read} %{WEIR_HAPROXY_COUNTS}"
      statics:
        - meta: log_type
          value: tcp_connection
  - grok:
      apply_on: message
      pattern: '^%{WEIR_HAPROXY_START}/\S+: %{GREEDYDATA:message}'
      statics:
        - meta: log_type
          expression: 'evt.Parsed.message matches "SSL handshake|heartbeat attack" ? "bad_ssl_handshake" : "connection_error"'
  - grok:
      apply_on: message
      pattern: "^%{WEIR_CLF_LINE}"
      statics: *access
  - grok:
      apply_on: message
      pattern: "^%{WEIR_CLF_JUNK_LINE}"
      statics: *access
statics:
  # A syslog header's date is kept: it may have a zone, and is in order even after a long connection.
  - target: StrTime
    expression: 'evt.StrTime == "" ? evt.Parsed.accept_date + evt.Parsed.time_local : ""'
  - target: StrTimeFormat
    value: 02/Jan/2006:15:04:05
  - meta: source_ip
    expression: evt.Parsed.remote_addr
  - meta: service
    expression: 'evt.Meta.log_type == "tcp_connection" ? "tcp" : "http"'
  - meta: target_fqdn
    expression: evt.Parsed.target_fqdn
  - meta: http_verb
    expression: evt.Parsed.verb
  - meta: http_path
    expression: evt.Parsed.request
  - meta: http_status
    expression: evt.Parsed.status
