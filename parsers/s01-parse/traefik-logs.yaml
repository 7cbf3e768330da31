# Behind a proxy that it trusts, Traefik logs all of X-Forwarded-For as the client. Only the last entry is the
# proxy's own word.
name: weir/traefik-logs
description: Reads Traefik's access log, as CLF or JSON.
filter: evt.Parsed.program startsWith "traefik"
onsuccess: next_stage
pattern_syntax:
  WEIR_TRAEFIK_FORWARDED: '(?:[^\s,]*, ?)*'
  WEIR_TRAEFIK_BEFORE: '%{WEIR_TRAEFIK_FORWARDED}%{WEIR_CLIENT} - %{NOTSPACE:remote_user} \[%{HTTPDATE:time_local}\]'
  WEIR_TRAEFIK_REQUEST: '"%{NOTSPACE:verb} %{NOTSPACE:request} HTTP/%{NUMBER:http_version}" (?:%{INT:status}|-) (?:%{INT:body_bytes_sent}|-)'
  WEIR_TRAEFIK_HEADERS: '"%{DATA:http_referer}" "%{DATA:http_user_agent}"'
  WEIR_TRAEFIK_ROUTE: '\d+ "%{NOTDQUOTE:traefik_router_name}" "%{NOTDQUOTE:traefik_server_url}" %{INT:request_duration_in_ms}ms'
nodes:
  # Traefik escapes nothing in this format, so a header can hold a whole second line. Then neither is taken.
  - filter: evt.Parsed.message not startsWith "{" and len(split(evt.Parsed.message, '] "')) == 2
    grok:
      apply_on: message
      pattern: '^%{WEIR_TRAEFIK_BEFORE} %{WEIR_TRAEFIK_REQUEST}(?: %{WEIR_TRAEFIK_HEADERS}(?: %{WEIR_TRAEFIK_ROUTE})?)?\s*$'
  - filter: >-
      evt.Parsed.message startsWith "{" and evt.Parsed.message endsWith "}"
      and evt.Parsed.message contains '"RequestMethod"'
      and UnmarshalJSON(evt.Parsed.message, evt.Unmarshaled, "traefik") == nil
    grok:
      expression: ToString(evt.Unmarshaled.traefik.ClientHost)
      pattern: "(?:^|, ?)%{WEIR_CLIENT}$"
      statics:
        - parsed: time_local
          expression: evt.Unmarshaled.traefik.StartLocal ?? evt.Unmarshaled.traefik.StartUTC ?? evt.Unmarshaled.traefik.time
        - parsed: remote_user
          expression: evt.Unmarshaled.traefik.ClientUsername
        - parsed: target_fqdn
          expression: evt.Unmarshaled.traefik.RequestHost
        - parsed: verb
          expression: evt.Unmarshaled.traefik.RequestMethod
        - parsed: request
          expression: evt.Unmarshaled.traefik.RequestPath
        - parsed: http_version
          expression: trimPrefix(ToString(evt.Unmarshaled.traefik.RequestProtocol), "HTTP/")
        - parsed: status
          expression: int(evt.Unmarshaled.traefik.DownstreamStatus ?? 0)
        - parsed: body_bytes_sent
          expression: int(evt.Unmarshaled.traefik.DownstreamContentSize ?? 0)
        - parsed: http_referer
          expression: evt.Unmarshaled.traefik.request_Referer
        - parsed: http_user_agent
          expression: evt.Unmarshaled.traefik["request_User-Agent"]
        - parsed: traefik_router_name
          expression: evt.Unmarshaled.traefik.RouterName ?? evt.Unmarshaled.traefik.FrontendName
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
  - target: StrTime
    expression: evt.Parsed.time_local
  - meta: user
    expression: evt.Parsed.remote_user
  - meta: traefik_router_name
    expression: evt.Parsed.traefik_router_name
  # Nested routers are logged as "root -> middle -> leaf".
  - meta: traefik_router_name_root
    expression: 'evt.Meta.traefik_router_name contains " -> " ? split(evt.Meta.traefik_router_name, " -> ")[0] : ""'
  - meta: traefik_router_name_intermediate
    expression: 'evt.Meta.traefik_router_name contains " -> " ? join(split(evt.Meta.traefik_router_name, " -> ")[1:-1], " -> ") : ""'
  - meta: traefik_router_name_leaf
    expression: 'evt.Meta.traefik_router_name contains " -> " ? split(evt.Meta.traefik_router_name, " -> ")[-1] : ""'
