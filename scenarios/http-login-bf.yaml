# Only paths that look like a login: an app whose session has run out gets 401 for everything. WordPress answers a
# wrong password with 200, and a right one with a redirect.
name: weir/http-login-bf
description: A burst of refused posts to a login form from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Parsed.verb == "POST"
  and (evt.Meta.http_status in ["401", "403", "422"]
    and evt.Parsed.request matches `(?i)(?:log_?[io]n|sign[_-]?in|authenticate|/auth|/sessions?)(?:_check|\.\w+)?/?$`
    or evt.Meta.http_status == "200" and evt.Parsed.file_name == "wp-login.php")
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 9
leakspeed: 20s
blackhole: 1m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:bruteforce
  classification: [attack.T1110]
