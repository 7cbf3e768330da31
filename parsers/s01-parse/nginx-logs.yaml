name: weir/nginx-logs
description: Reads nginx's access log in the combined format, and its error log.
filter: evt.Parsed.program startsWith "nginx"
onsuccess: next_stage
pattern_syntax:
  WEIR_NGINX_ERROR: '%{NGINXERRTIME:time} \[%{WORD:loglevel}\] %{INT:pid}#%{INT:tid}: (?:\*%{INT:cid} )?'
  WEIR_NGINX_SERVER: '[^\s,]*'
  WEIR_NGINX_ERROR_REQUEST: ', request: "%{WEIR_CLF_VERB:verb} %{NOTSPACE:request}(?: HTTP/%{NUMBER:http_version})?"'
nodes:
  # nginx copies a client's line breaks into the error log, so an access line found there is a forgery.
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

  # The client's own text stands unescaped both before and after its address. A line that names two clients is
  # ambiguous, and one near nginx's limit of 2,048 bytes may have lost the true one.
  - filter: len(evt.Parsed.message) < 2000 and len(split(evt.Parsed.message, ", client:")) == 2
    grok:
      apply_on: message
      pattern: "^%{WEIR_NGINX_ERROR}%{DATA:message}, client: %{WEIR_CLIENT}, server: %{WEIR_NGINX_SERVER:target_fqdn}%{WEIR_NGINX_ERROR_REQUEST}?"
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
