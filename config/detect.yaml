# The services that "weir setup" looks for. docs/setup.md describes the format.
#
# "install" is used by "weir setup install-hub" only: Weir's built-in rules cover all of these. "logs" names a
# definition in Weir's acquisition/ folder, and the same lines in the journal. No two services' journal filters
# may select the same entry, unless the filters are equal.
version: 1.0
detect:
  sshd:
    when:
      - >-
        ProcessRunning("sshd") or UnitFound("ssh.service") or UnitFound("ssh.socket")
        or UnitFound("sshd.service") or UnitFound("sshd.socket") or HasLogs("sshd")
    install:
      collections: [crowdsecurity/sshd]
    logs:
      acquisition: sshd
      # Not by unit, whose name varies and which the journal misses for a process that has ended.
      journal: [SYSLOG_IDENTIFIER=sshd, SYSLOG_IDENTIFIER=sshd-session, SYSLOG_IDENTIFIER=sshd-auth, _UID=0]

  nginx:
    when:
      - ProcessRunning("nginx") or UnitFound("nginx.service") or HasLogs("nginx")
    install:
      collections: [crowdsecurity/nginx]
    logs:
      acquisition: nginx

  apache2:
    when:
      - >-
        ProcessRunning("apache2") or ProcessRunning("httpd") or UnitFound("apache2.service")
        or UnitFound("httpd.service") or HasLogs("apache")
    install:
      collections: [crowdsecurity/apache2]
    logs:
      acquisition: apache

  haproxy:
    when:
      - ProcessRunning("haproxy") or UnitFound("haproxy.service") or HasLogs("haproxy")
    install:
      collections: [crowdsecurity/haproxy]
    logs:
      acquisition: haproxy
      journal: [SYSLOG_IDENTIFIER=haproxy]

  traefik:
    when:
      - ProcessRunning("traefik") or UnitFound("traefik.service") or HasLogs("traefik")
    install:
      collections: [crowdsecurity/traefik]
    logs:
      acquisition: traefik
      journal: [SYSLOG_IDENTIFIER=traefik]

  caddy:
    when:
      - ProcessRunning("caddy") or UnitFound("caddy.service") or HasLogs("caddy")
    install:
      collections: [crowdsecurity/caddy]
    logs:
      acquisition: caddy
      journal: [SYSLOG_IDENTIFIER=caddy]

  # These two share the mail log, so it says nothing about which of them is there.
  postfix:
    when:
      - UnitFound("postfix.service") or ProcessRunning("qmgr")
    install:
      collections: [crowdsecurity/postfix]
    logs:
      acquisition: postfix
      journal: &mail [SYSLOG_FACILITY=2]

  dovecot:
    when:
      - UnitFound("dovecot.service") or ProcessRunning("dovecot")
    install:
      collections: [crowdsecurity/dovecot]
    logs:
      acquisition: dovecot
      journal: *mail

  firewall:
    when:
      - OS.Family == "linux"
    install:
      collections: [crowdsecurity/iptables]
    logs:
      acquisition: firewall
      journal: [_TRANSPORT=kernel]

  # The first parsers, which all the other collections need.
  linux:
    when:
      - OS.Family == "linux"
    install:
      collections: [crowdsecurity/linux]
      parsers: [crowdsecurity/whitelists]
