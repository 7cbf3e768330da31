name: weir/http-logs
description: Splits a request's target into folder, file and query, and says whether it is part of a page.
filter: evt.Meta.log_type in ["http_access-log", "http_error-log"] and evt.Meta.service == "http"
pattern_syntax:
  WEIR_URL_PATH: "[^?]*"
  WEIR_URL_FOLDER: ".*/"
  # A leading dot belongs to the name: ".env" has no extension.
  WEIR_URL_STEM: "[^/]+?"
  WEIR_URL_EXTENSION: '\.[^./]*'
nodes:
  - grok:
      apply_on: request
      pattern: '^%{WEIR_URL_PATH:request}\?%{GREEDYDATA:http_args}'
  - grok:
      apply_on: request
      pattern: "^%{WEIR_URL_FOLDER:file_dir}(?:%{WEIR_URL_STEM:file_frag}%{WEIR_URL_EXTENSION:file_ext}?)?$"
      statics:
        - parsed: file_name
          expression: evt.Parsed.file_frag + evt.Parsed.file_ext
        - meta: http_args_len
          expression: len(evt.Parsed.http_args)
  # Last and without a pattern, so that the parser succeeds whatever the target looks like.
  - statics:
      # Spelt as the hub's scenarios read it. A broken page asks for many such files in a second.
      - parsed: static_ressource
        expression: >-
          string(lower(evt.Parsed.file_ext) in [
            ".css", ".js", ".mjs", ".map", ".wasm", ".webmanifest", ".br", ".gz",
            ".apng", ".avif", ".bmp", ".gif", ".heic", ".ico", ".jpeg", ".jpg", ".jxl", ".png", ".svg", ".webp",
            ".eot", ".otf", ".ttf", ".woff", ".woff2",
            ".aac", ".flac", ".m3u8", ".m4a", ".m4s", ".mp3", ".mp4", ".mpd", ".ogg", ".opus", ".ts", ".vtt",
            ".wav", ".webm"
          ])
      - parsed: impact_completion
        expression: string(evt.Meta.http_status not in ["403", "404", "502"])
