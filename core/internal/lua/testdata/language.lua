-- Each line below the last "--" is a chunk. Its results, or its error, are printed.
local function each(cases) for case in cases:gmatch('[^\n]+') do
  local f, problem = loadstring((case:gsub('␤', '\n')), '=case')
  if f then print(pcall(f, 'p', nil, 'q')) else print(problem) end
end end
--
each [=====[
local a, b = 1, 2; a, b = b, a; return a, b
local t, i = {}, 1; i, t[i] = i + 1, 20; return i, t[1], t[2]
local a, b, c = (function() return 1, 2 end)(); local d, e = 1, 2, 3; local f; return a, b, c, d, e, f
return ...
return (...), select('#', ...), select(-1, ...), select(2, ...)
local a, b, c, d = ...; return d, c, b, a, #{...}, #{..., 1}
local function f(...) return arg.n, arg[2] end; local function g(...) return arg, ... end; return f(1, 2), g(3)
local function f(a, b, ...) return a, b, select('#', ...) end; return f(), f(1), f(1, 2, 3, nil)
return 7 % 3, -7 % 3, 7 % -3, 5.5 % 2, 2^10, 2^-1, -2^2, 2^3^2, 1/0, -1/0, 10^15, 10^22, 1e100, 0.1 + 0.2, 1/3, 2^53, 1e14, 99999999999999
return '10' + 1, '0x10' * 1, ' 1e1 ' / 2, 1 .. 2, -'2', 1.5 .. '', 0xff, 1e-2, .5, 3., 0XA
return 1 < 2, 2 <= 2, 'a' < 'b', 'a' < 'ab', '' < 'a', 'Z' < 'a', 1 == '1', 0/0 == 0/0, 0/0 ~= 0/0, 2 > 1, 1 >= 2, nil == false
return nil and 1, false or nil, 1 and 2, nil or 3, not nil, not 0, 1 and nil or 4, (1 < 2) == true
local a, b = 1, false; a = b and a; local c = 2; c = {c}; return a, c[1]
local n = 1; local function f() n = 10; return 1 end; local x = n + f(); n = 1; local t = {}; t[n] = f(); return x, t[1], t[10]
local fs = {} for i = 1, 3 do fs[i] = function() i = i + 1 return i end end return fs[1](), fs[1](), fs[2]()
local fs, i = {}, 0 while i < 3 do i = i + 1 local j = i fs[i] = function() return i, j end end return fs[1]()
local fs = {} for k, v in ipairs{'a', 'b'} do fs[k] = function() v = v .. k return v end end return fs[1](), fs[2](), fs[1]()
local i = 0 repeat local j = i; i = i + 1; local f = function() return j end until f() >= 3 return i
local function f(n) if n == 0 then return 'done' end return f(n - 1) end return f(100000)
local function f() return f end local g = f; f = 1 return g()
local x = 1 local function a() return function() return function() x = x + 1 return x end end end return a()()(), x
local s = '' for i = 10, 1, -4 do s = s .. i .. ' ' end for i = 1, 0 do s = 'no' end for i = '1', 2, 0.5 do s = s .. i .. ' ' i = 9 end return s
local n = 0 for i = 1, 3 do for j = 1, 3 do if j == 2 then break end n = n + 1 end end return n
local s = '' for a, b, c in function(_, i) if i < 2 then return i + 1, 'b', 'c' end end, nil, 0 do s = s .. a .. b .. c end return s
local t, s = {1, 2, 3, x = 1}, '' for k in next, t, 1 do s = s .. k end for k in pairs(t) do t[k] = nil end return s, next(t)
local o = {n = 1, a = {}} function o:add(k) self.n = self.n + k return self end function o.a.f(x) return x end return o:add(2):add(3).n, o.a.f'x', #o.a.f{1}
return #{1, nil, 3}, #{nil, nil, 3, nil}, #{1, 2, nil}, #{n = 1}, #{[1] = 1, [2] = 2}, #{nil}, #'abc'
local t = {[1] = 'a', 'b', [2] = 'c'; [-0] = 1, [true] = 2} return t[1], t[2], t[0], t[true], t[nil], t[0/0]
return '\65\066\0677\n\t\\\"\q', [[␤a␤b]], [==[]]]=]]==], 'a\␤b' --[==[ x ]==] -- y
local m = {} for _, e in ipairs{'add', 'sub', 'mul', 'div', 'mod', 'pow', 'unm', 'concat'} do m['__' .. e] = function(a, b) return e .. type(a) .. type(b) end end local t = setmetatable({}, m) return t + 1, 1 - t, t * t, t / 'x', t % 2, t ^ 2, -t, 'a' .. 'b' .. t, t .. 1 .. 2
local m = {__eq = function() return 1 end, __lt = function(a, b) return a.v < b.v end} local a, b = setmetatable({v = 1}, m), setmetatable({v = 2}, m) return a == b, a ~= b, a == {}, a < b, a <= b, a > b, a >= b, rawequal(a, b)
local t = setmetatable({}, {__call = function(self, a, ...) return a, select('#', ...) end}) local function f() return t(1, 2) end return t(5), f(), pcall(t, 7)
local log = {} local t = setmetatable({1, x = false}, {__index = function(_, k) return k end, __newindex = log}) t.y = 1 t[1] = 2 t[2] = 3 return t.x, t.y, t[1], t[2], log.y, log[2], rawget(t, 'y')
local t = {} setmetatable(t, {__index = t, __newindex = t}) return pcall(function() return t.x end), pcall(function() t.x = 1 end)
local t = setmetatable({}, {__metatable = 'no', __tostring = function() return 'T' end, __len = function() return 9 end}) return getmetatable(t), tostring(t), #t, pcall(setmetatable, t, {})
local a; return a.b
local a = {}; return a.b.c
local a = {}; a[1].c = 1
local a; return (function() return a + 1 end)()
return none()
local a = {}; a:none()
local a = {}; return 'x' .. a .. 'y'
local a = 'x'; return 1 + a
local a; return #a
return -{}
return 1 < 'a'
return {} <= {}
local a; return a > 1
local t = {}; t[nil] = 1
local t = {}; t[0/0] = 1
for i = 1, 'x' do end
for i = {}, 1 do end
for k in 1 do end
for k in pairs() do end
for k in next, 1 do end
return next({}, 1)
local a = 1␤local b = a +␤{}␤
local function f() error('x', 2) end␤local function g() return f() end␤return select(2, pcall(g)), pcall(function()␤f() end)
return select(2, pcall(error)), select(2, pcall(error, 'x', 0)), select(2, pcall(assert, false)), select(2, pcall(assert, nil, 'm')), assert(1, 2)
return xpcall(function() error('x') end, function(e) return e .. '!' end)
return xpcall(function() return 1, 2 end, error)
return pcall(pcall, error, 'x')
return pcall(nil)
return pcall()
return select(0)
return tonumber('1e3'), tonumber('0x1p4'), tonumber(''), tonumber('1 2'), tonumber('1e'), tonumber('0x'), tonumber(nil), tonumber('-.5e+1'), tonumber('inf'), tonumber('1_0'), tonumber('+7'), tonumber('1e999'), tonumber('.'), tonumber('12345678901234567890')
return tonumber('ff', 16), tonumber('0xFF', 16), tonumber('z', 36), tonumber('8', 8), tonumber(' 11 ', 2), tonumber('-1', 2), tonumber(10, 16), pcall(tonumber, '1', 99)
return unpack({1, 2, 3}, 2), unpack({}, 1, 2), unpack({1, 2}, -1, 1)
local i, parts = 0, {'return ', '1 +', 2} return load(function() i = i + 1 return parts[i] end)(), loadstring('return return')
return loadstring('x =\n=', 'a long name ' .. ('x'):rep(99))
return pcall(loadstring('error("e") -- ' .. ('x'):rep(99)))
local co = coroutine.create(function(a, b) local c = coroutine.yield(a + b) local d, e = coroutine.yield(c) return d + e end) local _, x = coroutine.resume(co, 1, 2) local _, y = coroutine.resume(co, 5) local was = coroutine.status(co) local _, z = coroutine.resume(co, 3, 4) return x, y, z, was, coroutine.status(co), coroutine.resume(co)
local function walk(n) if n > 0 then walk(n - 1) coroutine.yield(n) end end local s = '' for n in coroutine.wrap(function() walk(4) end) do s = s .. n end return s
local f = coroutine.wrap(function(...) return coroutine.yield(...) end) return select('#', f(1, nil)), f(7, 8)
local a; a = coroutine.create(function() return coroutine.status(a), coroutine.running() == a, coroutine.wrap(function() return coroutine.status(a), coroutine.resume(a) end)() end) return coroutine.running(), coroutine.resume(a)
return coroutine.resume(coroutine.create(function() return pcall(coroutine.yield) end))
local co = coroutine.create(function() local x = nil + 1 end) local ok, e = coroutine.resume(co) return ok, e, coroutine.status(co)
local f = coroutine.wrap(function() end) f() f()
return coroutine.create(type)
return ('hello'):sub(2, -2), ('hello'):sub(-3), ('hello'):sub(0), ('hello'):sub(4, 2), ('hello'):sub(-99, 99), ('aB1'):upper(), ('aB1'):lower(), ('abc'):reverse(), ('ab'):rep(3), ('a'):rep(-1), string.len(123), string.char(104, 105), ('abc'):byte(-2, 9)
return ('abc'):byte(0), ('abc'):byte(10), pcall(string.char, 256)
return ('a.b'):find('.', 1, true), ('abc'):find('', 10), ('abc'):find('c', -1), ('a)'):find(')'), ('key=val'):find('(%w+)=()')
return ('f(a(b)c)d'):match('%b()'), ('THE (quick) fox'):match('%f[%a]%l+'), ('abab'):match('(ab)%1'), ('  x '):match('^%s*(.-)%s*$'), ('a]-'):match('[]-]+'), ('a$b'):match('a$b')
return ('abc'):gsub('', '-'), ('abc'):gsub('%w', '%0%1', 2), ('abc'):gsub('()b', '%1%%'), ('aaa'):gsub('^a', 'x'), ('a b'):gsub('%w', {a = 1, b = false}), ('a b'):gsub('(%w)', string.upper)
local s = '' for k, v in ('a=1, b=2'):gmatch('(%w)=(%w)') do s = s .. v .. k end for w in ('ab'):gmatch('x*') do s = s .. '.' end return s
return ('a'):gsub('a', '%2')
return ('a'):gsub('a', {a = {}})
return ('a'):gsub('a')
return ('%5d|%-5d|%05d|%+d|%.3d|%x|%#X|%#o|%c|%u|%%|%5s|%-5s|%.2s|%i'):format(1, 2, -3, 4, 5, 255, 255, 8, 65, 3.9, 'a', 'b', 'xyz', '12')
return ('%f|%.2f|%10.3e|%g|%g|%G|%#g|%#.0f|%.0f|%.17g|%.20f|%08.2f|% f|%5f'):format(1.5, 2.675, 12345.678, 1e5, 1e-5, 1e20, 1.5, 2, 2.5, 0.1, 0.1, -1.5, 1, 1/0)
return ('%q %d %x %s'):format('a\n\r\0"\\', 2^53, -1, 1e15)
return ('%d'):format()
return ('%y'):format(1)
return ('%100d'):format(1)
return ('%s'):format({})
local t = {1, 2, 3} table.insert(t, 4) table.insert(t, 1, 0) table.insert(t, 8, 9) return table.remove(t, 1), table.concat(t, ',', 1, 4), table.maxn(t), table.getn{1, 2}, table.remove({}), table.remove({1}, 5)
return table.concat({1, {}})
return table.insert({}, 1, 2, 3)
return table.foreach({a = 1}, function(k, v) return k .. v end), table.foreachi({5, 6}, function(i, v) if i == 2 then return v end end)
local t = {3, 1, 2, 5, 4} table.sort(t, function(a, b) return a > b end) return unpack(t)
table.sort({1, 2, 3, 4, 5}, function() return true end)
table.sort({1, 'a', 2})
return math.floor(-1.5), math.ceil(1.2), math.max(1, 3, 2), math.min(2, -1), math.fmod(-7, 3), math.fmod(7, 3), math.sqrt(2), math.log10(1000), math.log(10), math.exp(1), math.pow(2, 0.5), math.ldexp(1, 4), math.deg(math.pi), math.sin(1), math.atan2(1, 2), math.huge, math.modf(-3.5)
return math.frexp(12)
return math.floor('x')
x = 
x = 'a
x = "a␤"
x = [[a
--[[ a
x = [=a
x = '\300'
x = 1e
x = 1..2
x = @
f(␤1,␤2
if x then␤else␤else end
for i do end
for i = 1 do end
break
return 1 2
local function f() return ... end
function f(1) end
f() = 1
(a) = 1
a.b:c = 1
a
local a = f␤(g)
x = {1 2}
x = [[ [[ ]]
local 1
;
goto x
]=====]
