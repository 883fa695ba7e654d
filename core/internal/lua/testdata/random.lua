-- Random uses of tables, patterns and formats, of which checksums are printed.
local seed = 1
local function roll(n) seed = seed * 16807 % 2147483647 return seed % n + 1 end
local function pick(list) return list[roll(#list)] end
local sum = 0
local function note(...)
  for i = 1, select('#', ...) do
    local text = tostring((select(i, ...)))
    for k = 1, #text do sum = (sum * 31 + text:byte(k)) % 1000000007 end
  end
end
local function rounds(name, n, round)
  for i = 1, n do round() if i % (n / 5) == 0 then print(name, i, sum) end end
end

rounds('order and length', 200, function()
  local t = {}
  for _ = 1, roll(80) do
    local key = pick{roll(12), roll(40), #t + 1, 'k' .. roll(30), roll(9) / 4, -roll(5), roll(2) == 1}
    t[key] = roll(5) > 1 and 1 or nil
    note(#t)
  end
  for key in pairs(t) do note(key) end
end)

rounds('sort', 50, function()
  local t = {}
  for i = 1, roll(60) do t[i] = {roll(6), i} end
  table.sort(t, function(a, b) return a[1] < b[1] end)
  for _, e in ipairs(t) do note(e[2]) end
end)

local function joined(parts, most)
  local text = ''
  for _ = 1, roll(most) do text = text .. pick(parts) end
  return text
end
rounds('patterns', 3000, function()
  local subject = joined({'a', 'b', 'ab', '1', ' ', '(', ')', 'A', '-', ']'}, 8)
  local pattern = joined({'a', 'b', '.', '%a', '%D', '%s', '%p', '[ab]', '[^a]', '[a-z]', '[%d-]', '*', '+', '-', '?', '(', ')', '()', '(.)', '(a*)', '%1', '^', '$', '%b()', '%f[%w]', '[', ']', '%'}, 5)
  note(pcall(string.find, subject, pattern, roll(7) - 3))
  note(pcall(string.match, subject, pattern))
  note(pcall(string.gsub, subject, pattern, pick{'<%0>', '%1', ''}))
end)

rounds('formats', 2000, function()
  local x = pick{0, 1, 7, 255, 0.5, 123456.789, 1e-5, 1e15, 2^40, 1 / 3, 99.25} * pick{1, -1, 10}
  local directive = '%' .. joined({'', '-', '+', ' ', '#', '0'}, 2) .. pick{'', '3', '12'} .. pick{'', '.0', '.2', '.16'}
  note(string.format(directive .. pick{'d', 'e', 'f', 'g', 'G', 's'}, x), string.format(directive .. pick{'x', 'X', 'o', 'u'}, math.abs(x)), x)
end)
