# CrowdSec 1.4.6 runs with this file, from a folder of its own.
common: { daemonize: false, log_media: stdout, log_level: info }
config_paths:
  config_dir: $ROOT/etc
  data_dir: $ROOT/data
  simulation_path: $ROOT/etc/simulation.yaml
  hub_dir: $ROOT/etc/hub
  index_path: $ROOT/etc/hub/.index.json
  notification_dir: $ROOT/etc/notifications
  plugin_dir: $ROOT/root/usr/lib/crowdsec/plugins
crowdsec_service: { acquisition_path: $ROOT/etc/acquis.yaml, parser_routines: 2, buckets_routines: 1 }
cscli: { output: human }
db_config: { type: sqlite, db_path: $ROOT/data/crowdsec.db, use_wal: true }
api:
  client: { credentials_path: $ROOT/etc/local_api_credentials.yaml }
  server: { listen_uri: "127.0.0.1:18080", profiles_path: $ROOT/etc/profiles.yaml, log_level: warn }
prometheus: { enabled: false }
