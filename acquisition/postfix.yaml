# Postfix, where syslog writes to files.
source: file
filenames:
  - /var/log/mail.log # Debian, Ubuntu
  - /var/log/maillog # RHEL, Fedora
labels:
  type: syslog
