/** A number with a unit, or several: `200ms`, `90s`, `1h30m`. */
export type Duration = string;

/** Processes with the same place and `namespace`, by default `weir`, share what they know. */
export type CacheOptions =
  | { type: 'memory' }
  | { type: 'disk'; path: string; namespace?: string }
  | { type: 'redis'; url: string; namespace?: string }
  | { type: 'memcached'; url: string; namespace?: string };

export interface CentralOptions {
  url: string;
  login: string;
  password: string;
  /** Those by which the service chooses its decisions. */
  scenarios?: readonly string[];
  /** Whether to pull the community's bans. By default true. */
  community?: boolean;
  /** Whether to pull the subscribed blocklists. By default true. */
  blocklists?: boolean;
}

/** `console`, pino and winston all fit. */
export interface BouncerLogger {
  info(message: string): void;
  warn(message: string): void;
}

/** The keys have the names that CrowdSec's bouncers give them. */
export interface BouncerOptions {
  /** The local API of a Weir or a CrowdSec: a URL, or the path of a socket. */
  api_url?: string | undefined;
  /** From `weir bouncers add`. */
  api_key?: string | undefined;
  /** A client certificate, in place of `api_key`. */
  cert_path?: string;
  key_path?: string;
  ca_cert_path?: string;
  insecure_skip_verify?: boolean;
  origins?: readonly string[];
  scenarios_containing?: readonly string[];
  scenarios_not_containing?: readonly string[];
  /** A central API, in place of `api_url`. With neither, the bouncer only looks up in a cache that another fills. */
  central?: CentralOptions;
  /** By default true: all decisions are pulled ahead. If false, the API is asked about each address. */
  stream_mode?: boolean;
  /** Between pulls. By default `10s`, and `2h` for a central API. */
  update_frequency?: Duration;
  /** Whether to start without decisions if none can be had. By default false. */
  retry_initial_connect?: boolean;
  /** In live mode, how long an answer without decisions is believed. By default `60s`. */
  clean_ip_cache_duration?: Duration;
  /** In live mode, how long an answer with decisions is believed. By default `120s`. */
  bad_ip_cache_duration?: Duration;
  /** How long a lookup waits for the API or the cache before it goes by what is known. By default `200ms`. */
  lookup_timeout?: Duration;
  /** By default in memory. */
  cache?: CacheOptions;
  /** Changes or adds to allow 0, unknown 1, captcha 10 and ban 20. */
  remediation_weights?: Readonly<Record<string, number>>;
  /** Heaviest first. It takes the place of the usual weights. */
  ordered_remediations?: readonly string[];
  /** What a remediation without a weight becomes. */
  fallback_remediation?: string;
  /** The harshest answer: `ban` if normal, `captcha` if flex, `allow` if disabled. By default there is no cap. */
  bouncing_level?: 'normal_bouncing' | 'flex_bouncing' | 'bouncing_disabled';
  /** A MaxMind country or city database. Decisions on countries need one. */
  geolocation?: { database_path: string };
  /** The AppSec endpoint of a Weir or a CrowdSec: a URL, or the path of a socket. */
  appsec_url?: string | undefined;
  /** By default `api_key`. */
  appsec_api_key?: string | undefined;
  /** By default `400ms`. */
  appsec_timeout?: Duration;
  /** For a request whose inspection takes longer than that. By default `captcha`. */
  appsec_fallback_remediation?: 'allow' | 'bypass' | 'captcha' | 'ban';
  /** The largest body that is inspected, in KiB. By default 1024. */
  appsec_max_body_size_kb?: number;
  /** A request with a larger one is inspected without it (the default), refused, or passed unseen. */
  appsec_body_size_exceeded_action?: 'headers_only' | 'block' | 'allow';
  /** By default, warnings go to the console. */
  logger?: BouncerLogger;
}

export interface Verdict {
  /** `allow`, `captcha`, `ban`, or a name of your own. */
  readonly remediation: string;
  /** That of the decision that won, such as `crowdsec` or `lists:scanners`; `clean` if there is none. */
  readonly origin: string;
  /** The ISO code, or empty if it is not known. */
  readonly country: string;
}

export interface OriginCount {
  readonly origin: string;
  readonly remediation: string;
  readonly count: number;
}

/** A request as `node:http` gives it. */
export interface InspectedRequest {
  /** The client's IP address. */
  address: string;
  method: string;
  /** The path and the query, as they were sent. */
  url: string;
  /** By default `1.1`. */
  httpVersion?: string;
  /** Names and values in turn, with Host among them. */
  rawHeaders: readonly string[];
  /** `too large` stands for one that is known to be over the limit, and so was not read. */
  body?: Uint8Array | 'too large' | undefined;
}

export interface Finding {
  readonly remediation: string;
  /** `clean_appsec` if the firewall let the request pass, and otherwise `appsec`. */
  readonly origin: string;
  /** For the reply to a ban: from 400 to 599. */
  readonly status: number;
}

export interface Firewall {
  /** A larger body gets `appsec_body_size_exceeded_action`. */
  readonly maxBodyBytes: number;
  /** What to do with a request. An endpoint that is away does not make it reject. */
  inspect(request: InspectedRequest): Promise<Finding>;
}

export interface Bouncer {
  /** There is one if `appsec_url` is set. The middleware uses it by itself. */
  readonly firewall?: Firewall | undefined;
  /** What to do with an IPv4 or IPv6 address. An API or cache that is away does not make it reject. */
  check(address: string): Promise<Verdict>;
  /** Brings the decisions up to date now, and counts those that came and went. Live mode has none to pull. */
  refresh(): Promise<{ added: number; deleted: number }>;
  /** Forgets all decisions, for every process that shares the cache, until the next pull or question. */
  clear(): Promise<void>;
  /** Frees what has run out, and returns how many entries that was. Lookups pass over those anyway. */
  prune(): Promise<number>;
  /** The checks and inspections of this bouncer so far, by origin and remediation. */
  counts(): OriginCount[];
  /** Ends the pulls and connections. A process can exit without it. */
  close(): Promise<void>;
}

export interface CaptchaOptions {
  /** By default `pow`, a proof of work that needs no account. With `none`, the application gets the request. */
  provider?: 'pow' | 'hcaptcha' | 'recaptcha' | 'turnstile' | 'none';
  site_key?: string | undefined;
  secret_key?: string | undefined;
  /** 32 bytes or more. Without one, a solved captcha counts only in this process, and until it ends. */
  signing_key?: string | undefined;
  /** Of the proof of work, from 1 to 26. Each step doubles the work. */
  difficulty?: number;
  /** How long a solved captcha counts. By default `24h`. */
  passed_ttl?: Duration;
  /** A page of your own. */
  template_path?: string;
  /** In place of the provider's own addresses. */
  script_url?: string;
  verify_url?: string;
}

export interface MiddlewareOptions {
  /** The addresses and ranges whose `X-Forwarded-For` is believed. By default none. */
  trusted_proxies?: readonly string[];
  ban?: { contact_us_url?: string; template_path?: string };
  captcha?: CaptchaOptions;
}
