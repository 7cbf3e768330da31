# Dovecot, where syslog writes to files. A file that Postfix's definition names too is read once.
source: file
filenames:
  - /var/log/mail.log # Debian, Ubuntu
  - /var/log/maillog # RHEL, Fedora
labels:
  type: syslog
