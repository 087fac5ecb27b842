-- wrk script: as requests.lua, but each order that is answered is then paid, by a webhook signed as Cashfree signs.
-- Its arguments are the file of requests and the secret key.
local ffi = require("ffi")
ffi.cdef([[
  const void *EVP_sha256(void);
  unsigned char *HMAC(const void *, const char *, int, const char *, size_t, unsigned char *, unsigned int *);
  int EVP_EncodeBlock(char *, const unsigned char *, int);
]])

local NEWS = [[{"type": "PAYMENT_SUCCESS_WEBHOOK", "data": {"order": {"order_id": "%s", "order_amount": 499, "order_currency": "INR"},
  "payment": {"cf_payment_id": "%s", "payment_status": "SUCCESS", "payment_amount": 499, "payment_currency": "INR"}}}]]
local unpaid, digest, encoded = {}, ffi.new("unsigned char[32]"), ffi.new("char[45]")

local function webhook(order, secret)
  local body, timestamp = NEWS:format(order, order), tostring(os.time())
  ffi.C.HMAC(ffi.C.EVP_sha256(), secret, #secret, timestamp .. body, #timestamp + #body, digest, nil)
  local signature = ffi.string(encoded, ffi.C.EVP_EncodeBlock(encoded, digest, 32))
  local headers = { ["x-webhook-signature"] = signature, ["x-webhook-timestamp"] = timestamp, ["Content-Type"] = "application/json" }
  return wrk.format("POST", "/api/webhooks/cashfree", headers, body)
end

dofile((debug.getinfo(1).source:sub(2):gsub("payments%.lua$", "requests.lua")))
local read_orders, next_order, secret = init, request, nil

function init(args)
  read_orders(args)
  secret = args[2]
end

function request()
  local order = table.remove(unpaid)
  return order and webhook(order, secret) or next_order()
end

function response(status, _, body)
  if status == 201 then
    table.insert(unpaid, body:match('"id":"([^"]+)"'))
  end
end
