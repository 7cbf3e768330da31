-- Like the bouncer's Lua, it hands each value to gsub as it comes. An error there lets the request through.
local pages = {
  ban = { status = 403, html = 'Lua ban <a href="{{contact_us_url}}">' },
  captcha = {
    status = 200,
    html = [[<script src="{{captcha_frontend_js}}" async defer></script>Lua captcha
      <form method="POST" action=""><div class="{{captcha_frontend_key}}" data-sitekey="{{captcha_site_key}}"></div></form>]],
  },
}

core.register_action("show_page", { "http-req" }, function(txn)
  local page = pages[txn:get_var("txn.crowdsec.remediation")]
  local html = page.html
  for name in page.html:gmatch("{{(.-)}}") do
    html = html:gsub("{{" .. name .. "}}", txn:get_var("txn.crowdsec." .. name) or "")
  end
  txn:done(txn:reply({ status = page.status, body = html, headers = { ["content-type"] = { "text/html" } } }))
end)
