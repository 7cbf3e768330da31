# Apache's access and error logs.
source: file
filenames:
  - /var/log/apache2/*.log # Debian, Ubuntu
  - /var/log/httpd/*[._]log # RHEL, Fedora
labels:
  type: apache2
