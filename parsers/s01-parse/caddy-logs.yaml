name: weir/caddy-logs
description: Reads Caddy's access log, as JSON, in the console format, or in the common log format.
filter: evt.Parsed.program startsWith "caddy"
onsuccess: next_stage
nodes:
  # Caddy's other loggers quote requests too, which would then count twice. rsyslog writes a tab as #011.
  - filter: >-
      evt.Parsed.message endsWith "}"
      and (evt.Parsed.message startsWith "{"
        ? JsonExtract(evt.Parsed.message, "logger") startsWith "http.log.access"
        : evt.Parsed.message matches `^\d[^{]*?(?:\t|#011)http\.log\.access[^{]*\{"`)
      and UnmarshalJSON(evt.Parsed.message[indexOf(evt.Parsed.message, "{"):], evt.Unmarshaled, "caddy") == nil
    grok:
      # Up to 2.4 there is only remote_addr, with the port. client_ip came in 2.7, and knows of trusted proxies.
      expression: >-
        let request = evt.Unmarshaled.caddy.request;
        let endpoint = ToString(request?.remote_addr);
        ToString(request?.client_ip ?? request?.remote_ip ?? trim(endpoint[:max(lastIndexOf(endpoint, ":"), 0)], "[]"))
      pattern: "^%{WEIR_CLIENT}$"
      statics:
        # Seconds or milliseconds since 1970, or a date. The console's first column is in UTC.
        - target: StrTime
          expression: >-
            let time = evt.Unmarshaled.caddy.ts ?? split(replace(evt.Parsed.message, "#011", "\t"), "\t", 2)[0];
            string(time) matches `^[\d.e+]+$`
            ? Sprintf("%.0f", floor(float(time) > 1e11 ? float(time) / 1000 : float(time)))
            : string(time) contains "/" ? replace(string(time), "/", "-") + "Z" : string(time)
        - parsed: target_fqdn
          expression: evt.Unmarshaled.caddy.request.host
        - parsed: verb
          expression: evt.Unmarshaled.caddy.request.method
        - parsed: request
          expression: evt.Unmarshaled.caddy.request.uri
        - parsed: http_version
          expression: trimPrefix(ToString(evt.Unmarshaled.caddy.request.proto), "HTTP/")
        - parsed: status
          expression: int(evt.Unmarshaled.caddy.status ?? 0)
        - parsed: body_bytes_sent
          expression: int(evt.Unmarshaled.caddy.size ?? 0)
        - parsed: http_referer
          expression: first(evt.Unmarshaled.caddy.request.headers?.Referer ?? [])
        - parsed: http_user_agent
          expression: first(evt.Unmarshaled.caddy.request.headers?.["User-Agent"] ?? [])
        - meta: sub_type
          expression: >-
            evt.Parsed.status == "401"
            and any(evt.Unmarshaled.caddy.resp_headers?.["Www-Authenticate"] ?? [], {# startsWith "Basic"})
            ? "auth_fail" : ""
        # Caddy hides the name that a refused client gave, but shows that it gave one.
        - parsed: remote_user
          expression: >-
            evt.Meta.sub_type == "auth_fail" and "Authorization" in evt.Unmarshaled.caddy.request.headers
            ? "(hidden)" : evt.Unmarshaled.caddy.user_id
  - grok:
      apply_on: message
      pattern: "^%{WEIR_CLF_LINE}"
      statics:
        - target: StrTime
          expression: evt.Parsed.time_local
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
  - meta: log_type
    value: http_access-log
