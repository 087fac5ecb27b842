-- wrk script: sends the requests in a file, one a line: method, path, header and body, separated by tabs.
-- One thread only, so that no two requests take the same line. It starts again at the end of the file.
local requests, sent = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local method, path, name, value, body = line:match("([^\t]+)\t([^\t]+)\t([^:]+): ([^\t]+)\t(.*)")
    local headers = { [name] = value, ["Content-Type"] = "application/json", ["Origin"] = "http://" .. wrk.host .. ":" .. wrk.port }
    requests[#requests + 1] = wrk.format(method, path, headers, body ~= "" and body or nil)
  end
end

function request()
  sent = sent + 1
  return requests[(sent - 1) % #requests + 1]
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d %f %d", summary.requests, e.status, e.connect + e.read + e.write + e.timeout,
    summary.duration, latency.mean, latency:percentile(99)))
end
