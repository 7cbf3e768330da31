# What Weir runs with when it is given no configuration file. A copy makes a good start for your own;
# docs/configuration.md lists every key.
config_paths:
  data_dir: ./data
db_config:
  flush: { max_items: 5000, max_age: 7d }
api:
  server:
    listen_uri: 127.0.0.1:8080
remediation:
  listen_tcp: 127.0.0.1:9000
prometheus:
  enabled: true
