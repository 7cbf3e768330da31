openapi: 3.1.0
info:
  title: Weir local API
  version: v1
  license: { name: MIT, identifier: MIT }
  description: >-
    The API that CrowdSec's bouncers, agents and cscli speak; api.md explains it. Every GET route also answers
    HEAD. A request body may be compressed with gzip. A client certificate can stand in for a key or a password.
servers:
  - url: http://127.0.0.1:8080
security:
  - machine: []

paths:
  /health:
    get:
      summary: Whether the API is up
      security: []
      responses:
        "200":
          description: It is.
          content:
            application/json:
              schema: { type: object, required: [status], properties: { status: { const: up } } }

  /v1/decisions:
    get:
      summary: The decisions in force that match
      description: It moves no stream cursor. Unknown parameters are ignored.
      security: [{ bouncer: [] }]
      parameters:
        - $ref: "#/components/parameters/ip"
        - $ref: "#/components/parameters/range"
        - $ref: "#/components/parameters/contains"
        - $ref: "#/components/parameters/scopes"
        - $ref: "#/components/parameters/scope"
        - $ref: "#/components/parameters/value"
        - $ref: "#/components/parameters/type"
        - $ref: "#/components/parameters/origins"
        - $ref: "#/components/parameters/scenarios_containing"
        - $ref: "#/components/parameters/scenarios_not_containing"
        - {
            name: simulated,
            in: query,
            description: Include simulated ones.,
            schema: { type: boolean, default: false },
          }
        - {
            name: limit,
            in: query,
            description: Pages go by id. 0 is no limit.,
            schema: { type: integer, minimum: 0, default: 0 },
          }
        - { name: offset, in: query, schema: { type: integer, minimum: 0 } }
        - { name: id_gt, in: query, description: Only higher ids., schema: { type: integer, minimum: 0 } }
      responses:
        "200":
          description: The decisions, or null if there are none.
          content:
            application/json:
              schema: { type: [array, "null"], minItems: 1, items: { $ref: "#/components/schemas/Decision" } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
    delete:
      summary: End the decisions that match
      description: Without a filter it ends all. An unknown or empty parameter is refused.
      parameters:
        - $ref: "#/components/parameters/ip"
        - $ref: "#/components/parameters/range"
        - $ref: "#/components/parameters/contains"
        - { name: scopes, in: query, description: One scope., schema: { type: string } }
        - { name: scope, in: query, description: The same as scopes., schema: { type: string } }
        - $ref: "#/components/parameters/value"
        - $ref: "#/components/parameters/type"
        - { name: scenario, in: query, schema: { type: string } }
        - { name: origin, in: query, schema: { type: string } }
        - {
            name: uuid,
            in: query,
            description: As the stream gives them.,
            schema: { type: array, items: { type: string } },
          }
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }

  /v1/decisions/{id}:
    delete:
      summary: End one decision
      parameters: [{ $ref: "#/components/parameters/id" }]
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/NotFound" }

  /v1/decisions/stream:
    get:
      summary: What has changed since this client last asked
      description: Without scope or scopes it gives Ip and Range. HEAD only checks the key.
      security: [{ bouncer: [] }]
      parameters:
        - {
            name: startup,
            in: query,
            description: Give all that is in force.,
            schema: { type: boolean, default: false },
          }
        - name: dedup
          in: query
          description: Of the decisions with one scope, type and value, give only the longest.
          schema: { type: boolean, default: true }
        - $ref: "#/components/parameters/ip"
        - $ref: "#/components/parameters/range"
        - $ref: "#/components/parameters/contains"
        - $ref: "#/components/parameters/scopes"
        - $ref: "#/components/parameters/scope"
        - $ref: "#/components/parameters/value"
        - $ref: "#/components/parameters/type"
        - $ref: "#/components/parameters/origins"
        - $ref: "#/components/parameters/scenarios_containing"
        - $ref: "#/components/parameters/scenarios_not_containing"
        - {
            name: simulated,
            in: query,
            description: Include simulated ones.,
            schema: { type: boolean, default: false },
          }
      responses:
        "200":
          description: What to enforce, and what to lift, in no particular order.
          content:
            application/json:
              schema:
                type: object
                required: [new, deleted]
                additionalProperties: false
                properties:
                  new: { type: array, items: { $ref: "#/components/schemas/Decision" } }
                  deleted: { type: array, items: { $ref: "#/components/schemas/Decision" } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }

  /v1/alerts:
    post:
      summary: Store alerts
      description: The profiles decide on an alert that has no decisions. The body may have 50 MiB.
      requestBody:
        required: true
        content:
          application/json:
            schema: { type: array, items: { $ref: "#/components/schemas/PostedAlert" } }
      responses:
        "201":
          description: They are committed. The ids of those that no allowlist kept out.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Digits" } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "415": { $ref: "#/components/responses/BadEncoding" }
    get:
      summary: The alerts that match, each with all its decisions
      description: An unknown parameter is refused.
      parameters: &alert-filters
        - $ref: "#/components/parameters/ip"
        - $ref: "#/components/parameters/range"
        - $ref: "#/components/parameters/contains"
        - { name: scope, in: query, description: Of the source., schema: { type: string } }
        - { name: value, in: query, description: Of the source., schema: { type: string } }
        - {
            name: scenario,
            in: query,
            description: Of the alert or one of its decisions.,
            schema: { type: string },
          }
        - { name: kind, in: query, schema: { type: string } }
        - {
            name: since,
            in: query,
            description: It began within this time.,
            schema: { $ref: "#/components/schemas/GivenDuration" },
          }
        - {
            name: until,
            in: query,
            description: It began at least this long ago.,
            schema: { $ref: "#/components/schemas/GivenDuration" },
          }
        - {
            name: created_before,
            in: query,
            description: It was stored at least this long ago.,
            schema: { $ref: "#/components/schemas/GivenDuration" },
          }
        - { name: decision_type, in: query, schema: { type: string } }
        - { name: origin, in: query, description: Of one of its decisions., schema: { type: string } }
        - {
            name: has_active_decision,
            in: query,
            description: False asks for alerts without any decision.,
            schema: { type: boolean },
          }
        - {
            name: include_capi,
            in: query,
            description: Include blocklists and community decisions.,
            schema: { type: boolean, default: true },
          }
        - {
            name: simulated,
            in: query,
            description: Include simulated ones.,
            schema: { type: boolean, default: true },
          }
        - {
            name: limit,
            in: query,
            description: 0 is no limit. DELETE ignores it.,
            schema: { type: integer, minimum: 0, default: 100 },
          }
        - {
            name: sort,
            in: query,
            description: By the time of storing.,
            schema: { enum: [ASC, DESC], default: DESC },
          }
        - { name: with_decisions, in: query, schema: { type: boolean, default: true } }
      responses:
        "200":
          description: The alerts, or null if there are none.
          content:
            application/json:
              schema: { type: [array, "null"], minItems: 1, items: { $ref: "#/components/schemas/Alert" } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
    delete:
      summary: Delete the alerts that match, and end their decisions
      description: Only from this machine or from trusted_ips. Without a filter it deletes all.
      parameters: *alert-filters
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }

  /v1/alerts/{id}:
    get:
      summary: One alert
      parameters: [{ $ref: "#/components/parameters/id" }]
      responses:
        "200":
          description: The alert.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Alert" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/NotFound" }
    delete:
      summary: Delete one alert, and end its decisions
      description: Only from this machine or from trusted_ips.
      parameters: [{ $ref: "#/components/parameters/id" }]
      responses:
        "200": { $ref: "#/components/responses/Deleted" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }

  /v1/watchers:
    post:
      summary: Register a machine
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [machine_id, password]
              properties:
                machine_id: { type: string, minLength: 1, maxLength: 255 }
                password: { type: string, minLength: 1, description: At most 72 bytes. }
                registration_token: { type: string, maxLength: 255 }
      responses:
        "201": { description: It waits for "weir machines validate". }
        "202": { description: The token has validated it. }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "415": { $ref: "#/components/responses/BadEncoding" }
        "422": { $ref: "#/components/responses/WrongShape" }
        "429": { $ref: "#/components/responses/TooMany" }

  /v1/watchers/login:
    post:
      summary: Get a token
      description: With a client certificate the body is ignored.
      security: []
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [machine_id, password]
              properties:
                machine_id: { type: string, maxLength: 255 }
                password: { type: string, maxLength: 1024 }
      responses:
        "200": { $ref: "#/components/responses/Grant" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "415": { $ref: "#/components/responses/BadEncoding" }
        "429": { $ref: "#/components/responses/TooMany" }

  /v1/watchers/self:
    delete:
      summary: Delete the machine that asks
      responses:
        "204": { description: It is deleted. }
        "401": { $ref: "#/components/responses/Unauthorized" }

  /v1/refresh_token:
    get:
      summary: Trade a valid token for a new one
      responses:
        "200": { $ref: "#/components/responses/Grant" }
        "401": { $ref: "#/components/responses/Unauthorized" }

  /v1/heartbeat:
    get:
      summary: Say that the machine is alive
      responses:
        "200": { description: Noted. }
        "401": { $ref: "#/components/responses/Unauthorized" }

  /v1/allowlists:
    get:
      summary: All allowlists
      parameters: [{ $ref: "#/components/parameters/with_content" }]
      responses:
        "200":
          description: By name.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Allowlist" } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }

  /v1/allowlists/check:
    post:
      summary: Which of these addresses and ranges are allowlisted
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [targets]
              properties:
                targets: { type: array, minItems: 1, items: { type: string } }
      responses:
        "200":
          description: Only those that are.
          content:
            application/json:
              schema:
                type: object
                required: [results]
                additionalProperties: false
                properties:
                  results:
                    type: array
                    items:
                      type: object
                      required: [target, allowlists]
                      additionalProperties: false
                      properties:
                        target: { type: string }
                        allowlists: { type: array, minItems: 1, items: { type: string } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "415": { $ref: "#/components/responses/BadEncoding" }

  /v1/allowlists/check/{value}:
    parameters:
      - {
          name: value,
          in: path,
          required: true,
          description: "An address, or a range with its slash as %2F.",
          schema: { type: string },
        }
    get:
      summary: Whether an address, or any part of a range, is allowlisted
      responses:
        "200":
          description: An empty object if it is not.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  allowlisted: { const: true }
                  reason: { type: string }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
    head:
      summary: The same, as a status
      responses:
        "200": { description: It is allowlisted. }
        "204": { description: It is not. }
        "400": { description: It is no address or range. }
        "401": { description: The token is missing or not valid. }

  /v1/allowlists/{name}:
    get:
      summary: One allowlist
      parameters:
        - { name: name, in: path, required: true, schema: { type: string } }
        - $ref: "#/components/parameters/with_content"
      responses:
        "200":
          description: The allowlist.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Allowlist" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/NotFound" }

  /v1/usage-metrics:
    post:
      summary: Report a client's version, system and counts
      description: A machine sends one log processor, and a bouncer one remediation component.
      security: [{ machine: [] }, { bouncer: [] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                log_processors: { type: array, items: { $ref: "#/components/schemas/Usage" } }
                remediation_components: { type: array, items: { $ref: "#/components/schemas/Usage" } }
      responses:
        "201": { description: Stored. }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "415": { $ref: "#/components/responses/BadEncoding" }
        "422": { $ref: "#/components/responses/WrongShape" }

components:
  securitySchemes:
    bouncer: { type: apiKey, in: header, name: X-Api-Key }
    machine: { type: http, scheme: bearer, bearerFormat: JWT, description: The cookie jwt will do as well. }

  parameters:
    id: { name: id, in: path, required: true, schema: { type: integer, minimum: 0 } }
    ip:
      { name: ip, in: query, description: Only what covers this address or range., schema: { type: string } }
    range: { name: range, in: query, description: The same as ip., schema: { type: string } }
    contains:
      {
        name: contains,
        in: query,
        description: False asks for what lies inside the range instead.,
        schema: { type: boolean, default: true },
      }
    scopes:
      { name: scopes, in: query, description: "Any of these, with commas between.", schema: { type: string } }
    scope: { name: scope, in: query, description: The same as scopes., schema: { type: string } }
    value:
      { name: value, in: query, description: An address may be spelled in any way., schema: { type: string } }
    type: { name: type, in: query, schema: { type: string } }
    origins:
      {
        name: origins,
        in: query,
        description: "Any of these, with commas between.",
        schema: { type: string },
      }
    scenarios_containing:
      {
        name: scenarios_containing,
        in: query,
        description: "Any of these words, in any case.",
        schema: { type: string },
      }
    scenarios_not_containing:
      {
        name: scenarios_not_containing,
        in: query,
        description: "None of these words, in any case.",
        schema: { type: string },
      }
    with_content:
      {
        name: with_content,
        in: query,
        description: Include the items.,
        schema: { type: boolean, default: false },
      }

  responses:
    Deleted:
      description: How many there were.
      content:
        application/json:
          schema:
            type: object
            required: [nbDeleted]
            additionalProperties: false
            properties:
              nbDeleted: { $ref: "#/components/schemas/Digits" }
    Grant:
      description: A token that lasts an hour.
      content:
        application/json:
          schema:
            type: object
            required: [code, expire, token]
            additionalProperties: false
            properties:
              code: { const: 200 }
              expire: { $ref: "#/components/schemas/Time" }
              token: { type: string }
    BadRequest:
      description: A parameter or the body is wrong.
      content: &refusal
        application/json:
          schema: { $ref: "#/components/schemas/Refusal" }
    Unauthorized:
      { description: "The token, password or certificate is missing or not valid.", content: *refusal }
    Forbidden:
      { description: "The key or certificate is not valid, or this is not allowed.", content: *refusal }
    NotFound: { description: There is none., content: *refusal }
    TooLarge: { description: "The body is over its limit, before or after gunzip.", content: *refusal }
    BadEncoding: { description: The content encoding is not gzip., content: *refusal }
    WrongShape: { description: A field of the body is missing or wrong., content: *refusal }
    TooMany:
      description: Too many attempts from this address.
      headers:
        Retry-After: { description: In seconds., schema: { type: integer } }
      content: *refusal

  schemas:
    Refusal:
      type: object
      required: [message]
      additionalProperties: false
      properties:
        code: { const: 401 }
        message: { type: string, minLength: 1 }
    Digits: { type: string, pattern: "^[0-9]+$" }
    Time: { type: string, pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{3})?Z$' }
    GivenDuration:
      { type: string, description: "Go's syntax, after an optional count of days.", examples: [4h, 2d12h] }
    Name: { type: string, maxLength: 255 }
    Text: { type: string, maxLength: 4096 }
    Pairs:
      type: array
      items: { type: object, properties: { key: { type: string }, value: { type: string } } }

    Decision:
      type: object
      required: [id, duration, origin, scenario, scope, type, value]
      additionalProperties: false
      properties:
        id: { type: integer }
        uuid: { type: string, description: Only in the stream. }
        duration: { type: string, pattern: '^-?((\d+h)?\d\d?m)?\d\d?s$', description: The time left. }
        origin: { type: string, examples: [crowdsec, cscli, cscli-import, lists, CAPI] }
        scenario: { type: string }
        scope: { type: string, examples: [Ip, Range, Country, AS] }
        type: { type: string, examples: [ban, captcha] }
        value: { type: string }
        simulated: { type: boolean, description: Only inside an alert. }

    Source:
      type: object
      required: [scope, value]
      properties:
        scope: { type: string }
        value: { type: string }
        ip: { type: string }
        range: { type: string }
        as_number: { type: string }
        as_name: { type: string }
        cn: { type: string, description: The country. }
        latitude: { type: number }
        longitude: { type: number }

    Evidence:
      description: Weir's own. If it does not fit this shape, the alert is stored without it.
      type: object
      required: [rule, lines]
      properties:
        rule: { type: string, description: The file and line of the rule. }
        level: { type: number, description: That of a leaky bucket after its last event. }
        lines:
          type: array
          maxItems: 200
          items:
            type: object
            required: [text, source, at]
            properties:
              text: { type: string, maxLength: 16385 }
              source: { type: string }
              at: { type: number, description: Milliseconds since 1970. }
    PostedAlert:
      type: object
      description: Null is the same as leaving a field out.
      required: [scenario, source]
      properties:
        kind: { type: string }
        scenario: { $ref: "#/components/schemas/Text" }
        scenario_version: { type: string }
        scenario_hash: { type: string }
        message: { type: string }
        source: { $ref: "#/components/schemas/Source" }
        start_at: { type: string, description: RFC 3339. Anything else is now. }
        stop_at: { type: string, description: Likewise. Its decisions last from then. }
        capacity: { type: integer }
        leakspeed: { type: string }
        events_count: { type: integer }
        events:
          type: [array, "null"]
          items:
            {
              type: object,
              properties: { timestamp: { type: string }, meta: { $ref: "#/components/schemas/Pairs" } },
            }
        meta: { $ref: "#/components/schemas/Pairs" }
        evidence: { $ref: "#/components/schemas/Evidence" }
        receipt:
          description: Weir's own. An alert with one that was seen in the last 30 days gets its earlier id, and is not stored again.
          type: string
          maxLength: 100
        remediation: { type: boolean }
        simulated: { type: boolean }
        decisions:
          type: [array, "null"]
          items:
            type: object
            required: [duration, origin, scenario, scope, type, value]
            properties:
              duration: { $ref: "#/components/schemas/GivenDuration" }
              origin: { $ref: "#/components/schemas/Name" }
              scenario: { $ref: "#/components/schemas/Text" }
              scope: { $ref: "#/components/schemas/Name" }
              type: { $ref: "#/components/schemas/Name" }
              value: { $ref: "#/components/schemas/Text" }
              simulated: { type: boolean }

    Alert:
      type: object
      additionalProperties: false
      required:
        [
          id,
          uuid,
          created_at,
          machine_id,
          kind,
          scenario,
          scenario_version,
          scenario_hash,
          message,
          source,
          start_at,
          stop_at,
          capacity,
          leakspeed,
          events_count,
          events,
          labels,
          simulated,
          decisions,
        ]
      properties:
        id: { type: integer }
        uuid: { type: string }
        created_at: { $ref: "#/components/schemas/Time" }
        machine_id: { type: string, description: localhost for an alert that was made here. }
        kind: { type: string, examples: [crowdsec, cscli, capi] }
        scenario: { type: string }
        scenario_version: { type: string }
        scenario_hash: { type: string }
        message: { type: string }
        source: { $ref: "#/components/schemas/Source" }
        start_at: { $ref: "#/components/schemas/Time" }
        stop_at: { $ref: "#/components/schemas/Time" }
        capacity: { type: integer }
        leakspeed: { type: string }
        events_count: { type: integer }
        events:
          type: [array, "null"]
          items:
            type: object
            required: [timestamp, meta]
            additionalProperties: false
            properties:
              timestamp: { type: string, examples: ["2026-01-02 15:04:05 +0000 UTC"] }
              meta: { $ref: "#/components/schemas/Pairs" }
        meta: { $ref: "#/components/schemas/Pairs" }
        evidence: { $ref: "#/components/schemas/Evidence" }
        labels: { type: "null" }
        remediation: { const: true }
        simulated: { type: boolean }
        decisions:
          description: Those that have ended have a duration of zero or less.
          type: [array, "null"]
          items: { $ref: "#/components/schemas/Decision" }

    Allowlist:
      type: object
      required: [name, description, created_at, updated_at, items]
      additionalProperties: false
      properties:
        name: { type: string }
        description: { type: string }
        created_at: { $ref: "#/components/schemas/Time" }
        updated_at: { $ref: "#/components/schemas/Time" }
        items:
          type: array
          items:
            type: object
            required: [value, created_at, expiration]
            additionalProperties: false
            properties:
              value: { type: string }
              description: { type: string }
              created_at: { $ref: "#/components/schemas/Time" }
              expiration: { $ref: "#/components/schemas/Time", description: The year 1 is never. }

    Usage:
      type: object
      required: [version, utc_startup_timestamp]
      properties:
        version: { $ref: "#/components/schemas/Name" }
        utc_startup_timestamp: { type: number }
        os:
          type: object
          required: [name, version]
          properties:
            name: { $ref: "#/components/schemas/Name" }
            version: { $ref: "#/components/schemas/Name" }
        feature_flags: { type: array, items: { $ref: "#/components/schemas/Name" } }
        datasources: { type: object, additionalProperties: { type: number } }
        metrics:
          type: array
          items:
            type: object
            properties:
              items:
                type: array
                items:
                  type: object
                  required: [name, unit, value]
                  properties:
                    name: { $ref: "#/components/schemas/Name" }
                    unit: { $ref: "#/components/schemas/Name" }
                    value: { type: number }
                    labels: { type: object, properties: { origin: { type: string } } }
