name: weir/nginx-logs
description: Reads nginx's access log in the combined format, and its error log.
filter: evt.Parsed.program startsWith "nginx"
onsuccess: next_stage
pattern_syntax:
  # Not the base pattern IP, whose IPv6 zone takes the rest of the line.
  WEIR_NGINX_ADDRESS: "%{IPV4}|[[:xdigit:]]{0,4}:[[:xdigit:]:.]{1,43}"
  WEIR_NGINX_CLIENT: '(?:::ffff:)?%{WEIR_NGINX_ADDRESS:remote_addr}(?:%[\w.-]+)?'
  WEIR_NGINX_HOST: '\[[^\s\]]*\]|[^\s:]+'
  WEIR_NGINX_SITE: "%{WEIR_NGINX_HOST:target_fqdn}(?::%{INT:port})? "
  # The client chooses the user name, spaces and brackets included, but a quote in it is escaped. So the true
  # date is the one before the first quote.
  WEIR_NGINX_USER: '[^"]*?'
  WEIR_NGINX_TEXT: '[^"\\]*(?:\\.[^"\\]*)*'
  WEIR_NGINX_TARGET: '[^"\\ ]*(?:(?:\\.| )[^"\\ ]*)*?'
  WEIR_NGINX_VERB: "[A-Za-z_-]+"
  WEIR_NGINX_BEFORE: '%{WEIR_NGINX_SITE}??%{WEIR_NGINX_CLIENT} - %{WEIR_NGINX_USER:remote_user} \[%{HTTPDATE:time_local}\]'
  # Left open at the end: further fields may follow, and a long line may have been cut.
  WEIR_NGINX_AFTER: '%{INT:status} (?:%{INT:body_bytes_sent}|-)(?: "%{WEIR_NGINX_TEXT:http_referer}(?:" "%{WEIR_NGINX_TEXT:http_user_agent})?)?'
  WEIR_NGINX_ERROR: '%{NGINXERRTIME:time} \[%{WORD:loglevel}\] %{INT:pid}#%{INT:tid}: (?:\*%{INT:cid} )?'
  WEIR_NGINX_SERVER: '[^\s,]*'
  WEIR_NGINX_ERROR_REQUEST: ', request: "%{WEIR_NGINX_VERB:verb} %{NOTSPACE:request}(?: HTTP/%{NUMBER:http_version})?"'
nodes:
  # nginx copies a client's line breaks into the error log, so an access line found there is a forgery.
  - filter: &not-in-error-log not (evt.Line.Src contains "error.log" or evt.Line.Src contains "error_log")
    grok:
      apply_on: message
      pattern: '^%{WEIR_NGINX_BEFORE} "%{WEIR_NGINX_VERB:verb} %{WEIR_NGINX_TARGET:request} HTTP/%{NUMBER:http_version}" %{WEIR_NGINX_AFTER}'
      statics: &access
        - meta: log_type
          value: http_access-log
        - target: StrTime
          expression: evt.Parsed.time_local
  # What the client sent was not HTTP.
  - filter: *not-in-error-log
    grok:
      apply_on: message
      pattern: '^%{WEIR_NGINX_BEFORE} "%{WEIR_NGINX_TEXT:request}" %{WEIR_NGINX_AFTER}'
      statics: *access

  # The client's own text stands unescaped both before and after its address. A line that names two clients is
  # ambiguous, and one near nginx's limit of 2,048 bytes may have lost the true one.
  - filter: len(evt.Parsed.message) < 2000 and len(split(evt.Parsed.message, ", client:")) == 2
    grok:
      apply_on: message
      pattern: "^%{WEIR_NGINX_ERROR}%{DATA:message}, client: %{WEIR_NGINX_CLIENT}, server: %{WEIR_NGINX_SERVER:target_fqdn}%{WEIR_NGINX_ERROR_REQUEST}?"
      statics:
        - meta: log_type
          value: http_error-log
        - target: StrTime
          expression: evt.Parsed.time
    nodes:
      - filter: evt.Meta.log_type == "http_error-log"
        grok:
          apply_on: message
          pattern: '^user "%{DATA:username}"(?:: password mismatch| was not found in ".*")$'
          statics:
            - meta: sub_type
              value: auth_fail
            - meta: username
              expression: evt.Parsed.username
      - filter: evt.Meta.log_type == "http_error-log" and evt.Parsed.message startsWith "limiting requests, excess"
        statics:
          - meta: sub_type
            value: req_limit_exceeded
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
