# The kernel's messages, with the packets that iptables, nftables, ufw or firewalld log.
source: file
filenames:
  - /var/log/kern.log # Debian, Ubuntu
  - /var/log/messages # RHEL, Fedora
labels:
  type: syslog
