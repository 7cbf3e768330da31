# No page can set its visitors' user agent, so there one request is enough.
name: weir/http-command-injection-probing
description: Requests that try to run a command through a shell, PHP or Log4j.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and (any(["${jndi:", "${${", "() { :"], {evt.Meta.http_user_agent contains #})
  or any(["jndi", "wget", "curl", "chmod", "passwd", "whoami", "php:", "php%3a", "auto_prepend", "invokefunction"], {lower(evt.Meta.http_path) contains #})
  and QueryUnescape(evt.Meta.http_path) matches `(?i)\$\{jndi:|(?:[;|\x60]|\$\(|&&)\s*(?:(?:wget|curl|chmod|cat)(?:\s|\$\{IFS)|whoami)|php://(?:input|filter)|auto_prepend_file|think.{1,20}/invokefunction`
  or evt.Parsed.http_referer startsWith "${" or evt.Parsed.http_referer startsWith "() {")
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Meta.http_path + " " + evt.Meta.http_user_agent + " " + evt.Parsed.http_referer
condition: >-
  evt.Meta.http_user_agent matches `\$\{|\(\) \{`
  or count(queue.Queue, {.Parsed.http_referer not startsWith "http"}) >= 2 or len(queue.Queue) >= 20
capacity: -1
leakspeed: 10m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:exploit
  classification: [attack.T1190]
