# HAProxy, where syslog writes to files.
source: file
filenames:
  - /var/log/haproxy.log
labels:
  type: syslog
