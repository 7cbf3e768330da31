name: weir/dateparse-enrich
description: Turns the date that a parser found into the time at which the line counts.
filter: len(evt.StrTime) > 0
statics:
  - method: ParseDate
    expression: evt.StrTime
  - meta: timestamp
    expression: evt.Enriched.MarshaledTime
  - target: MarshaledTime
    expression: evt.Meta.timestamp
