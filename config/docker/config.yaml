# The configuration in the container image. Its listeners take connections from outside the container, so
# publish only the ports that you need. Put changes in config.yaml.local beside it.
config_paths:
  data_dir: /var/lib/weir
db_config:
  flush: { max_items: 5000, max_age: 7d }
api:
  server:
    listen_uri: 0.0.0.0:8080
remediation:
  listen_tcp: 0.0.0.0:9000
prometheus:
  enabled: true
  listen_addr: 0.0.0.0
