# A crawler follows any link, however stale or hostile, and a site that bans it drops out of the index. Anyone can
# claim its user agent, so this goes by the larger address blocks that the two engines publish.
name: weir/search-engines
description: Keeps the crawlers of Google and Bing out of the web scenarios.
filter: evt.Meta.service == "http"
whitelist:
  reason: crawler of a search engine
  cidr:
    # Googlebot
    - 66.249.64.0/20
    - 2001:4860:4801::/48
    # Bingbot
    - 13.66.139.0/24
    - 13.66.144.0/24
    - 40.77.167.0/24
    - 40.77.177.0/24
    - 40.77.178.0/23
    - 40.77.188.0/22
    - 40.77.202.0/24
    - 52.167.144.0/24
    - 65.55.210.0/24
    - 157.55.39.0/24
    - 199.30.24.0/23
    - 207.46.13.0/24
