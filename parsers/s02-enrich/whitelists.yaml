name: weir/whitelists
description: Keeps this machine and its private networks out of every scenario.
whitelist:
  reason: private or loopback address
  cidr:
    # Loopback
    - 127.0.0.0/8
    - ::1/128
    # Private: RFC 1918 and RFC 4193
    - 10.0.0.0/8
    - 172.16.0.0/12
    - 192.168.0.0/16
    - fc00::/7
    # Link-local
    - 169.254.0.0/16
    - fe80::/10
