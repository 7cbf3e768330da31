# nginx's access and error logs.
source: file
filenames:
  - /var/log/nginx/*.log
labels:
  type: nginx
