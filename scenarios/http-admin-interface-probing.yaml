# Three, since a site's owner may well try /wp-admin and /wp-login.php before remembering the true address.
name: weir/http-admin-interface-probing
description: Requests for the admin pages and plugins of programs that the site does not have.
type: conditional
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status in ["404", "444"]
  and evt.Parsed.static_ressource != "true"
  and any([
    "/wp-login.php", "/wp-admin", "/xmlrpc.php", "/wlwmanifest.xml", "/administrator/", "/admin.php", "/fckeditor/",
    "/phpmyadmin", "/pma/", "/myadmin/", "/adminer", "/manager/html", "/jmx-console", "/actuator/", "/solr/admin",
    "/vendor/phpunit/", "/_ignition/", "/boaform/", "/hnap1", "/cgi-bin/luci", "/owa/auth/", "/+cscoe+/"
  ], {lower(evt.Parsed.request) contains #})
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: trimSuffix(evt.Parsed.request, "/")
condition: count(queue.Queue, {.Parsed.http_referer not startsWith "http"}) >= 3 or len(queue.Queue) >= 20
capacity: -1
leakspeed: 2m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:scan
  classification: [attack.T1595.003]
