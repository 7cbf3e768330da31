# OpenSSH, where syslog writes to files.
source: file
filenames:
  - /var/log/auth.log # Debian, Ubuntu
  - /var/log/secure # RHEL, Fedora
labels:
  type: syslog
