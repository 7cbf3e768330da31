name: weir/apache2-logs
description: Reads Apache's common, combined and vhost_combined access logs, and the error logs of 2.2 and 2.4.
filter: evt.Parsed.program startsWith "apache" or evt.Parsed.program == "httpd"
onsuccess: next_stage
pattern_syntax:
  WEIR_HTTPD_DATE: '\w{3} \w{3} +\d+ [\d:.]+ \d{4}'
  WEIR_HTTPD_MODULE: '[\w-]*'
  WEIR_HTTPD_LEVEL: '\[%{WEIR_HTTPD_MODULE:module}:%{WORD:loglevel}\] \[pid %{INT:pid}(?::tid %{INT:tid})?\]'
  # Only a place in the source and the system's error may come before the client. A message that has no client
  # can quote one.
  WEIR_HTTPD_CAUSE: '(?:[\w.]+\(\d+\): )?(?:\((?:OS |EAI )?-?\d+\)[^:\[]*: )?'
nodes:
  # A script's complaints reach the error log unescaped, so an access line found there is a forgery.
  - filter: &not-in-error-log evt.Line.Src not matches `(?:[^a-z]err(?:ors?)?(?:[^a-z/][^/]*)?|error[._]log[^/]*)$`
    grok:
      apply_on: message
      pattern: "^%{WEIR_CLF_LINE}"
      statics: &access
        - meta: log_type
          value: http_access-log
        - target: StrTime
          expression: evt.Parsed.time_local
  - filter: *not-in-error-log
    grok:
      apply_on: message
      pattern: "^%{WEIR_CLF_JUNK_LINE}"
      statics: *access

  # 2.4 writes the client's port, and leaves the date to syslog if it logs there.
  - grok:
      apply_on: message
      pattern: '^(?:\[%{WEIR_HTTPD_DATE:time}\] )?%{WEIR_HTTPD_LEVEL} %{WEIR_HTTPD_CAUSE}\[client %{WEIR_CLIENT}:\d+\] (?:%{WORD:errorcode}: )?%{GREEDYDATA:message}'
      statics: &error
        - meta: log_type
          value: http_error-log
        - target: StrTime
          expression: evt.Parsed.time
    nodes: &kinds-of-error
      - filter: evt.Meta.log_type == "http_error-log"
        grok:
          apply_on: message
          pattern: '^user %{DATA:username}(?: not found: %{GREEDYDATA:missing_for}|: authentication failure for "%{DATA:mismatch_for}": Password Mismatch)'
          statics:
            - meta: sub_type
              value: auth_fail
            - meta: username
              expression: evt.Parsed.username
            - meta: http_path
              expression: split(evt.Parsed.missing_for + evt.Parsed.mismatch_for, ", referer:")[0]
      - filter: evt.Meta.log_type == "http_error-log"
        grok:
          apply_on: message
          pattern: '^(?:Invalid URI in request %{WEIR_CLF_VERB:verb} |invalid URI path \()%{NOTSPACE:request}(?: |\))'
          statics:
            - meta: sub_type
              value: invalid_uri
      - filter: evt.Meta.log_type == "http_error-log"
        grok:
          apply_on: message
          pattern: "^client denied by server configuration: %{DATA:target_uri}(?:, referer: |$)"
          statics:
            - meta: sub_type
              value: permission_denied
            - meta: http_path
              expression: evt.Parsed.target_uri
      - filter: evt.Meta.log_type == "http_error-log" and evt.Parsed.message startsWith "SSL handshake stopped"
        statics:
          - meta: sub_type
            value: ssl_handshake_stopped
  # 2.2.
  - grok:
      apply_on: message
      pattern: '^(?:\[%{WEIR_HTTPD_DATE:time}\] )?\[%{WORD:loglevel}\] \[client %{WEIR_CLIENT}\] %{GREEDYDATA:message}'
      statics: *error
    nodes: *kinds-of-error
statics:
  - meta: source_ip
    expression: evt.Parsed.remote_addr
  - meta: service
    value: http
  - meta: target_fqdn
    expression: evt.Parsed.target_fqdn
  - meta: http_verb
    expression: evt.Parsed.verb
  - meta: http_path
    expression: evt.Parsed.request
  - meta: http_status
    expression: evt.Parsed.status
  - meta: http_user_agent
    expression: evt.Parsed.http_user_agent
