# Caddy's access log. It writes one only for a site with a "log" directive.
source: file
filenames:
  - /var/log/caddy/*.log
# What Caddy has rolled over, such as access-2025-03-04T09-15-02.123.log.
exclude_regexps:
  - '-\d{4}-\d\d-\d\dT[^/]*\.log$'
labels:
  type: caddy
