# Traefik's access log, as CLF or JSON. It writes one only if accessLog.filePath is set.
source: file
filenames:
  - /var/log/traefik/*access*.log
  - /var/log/traefik/*access*.json
labels:
  type: traefik
