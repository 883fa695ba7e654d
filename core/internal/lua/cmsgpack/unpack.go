package cmsgpack

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

// unpacker pushes what it reads, so that its memory is seen while it grows.
type unpacker struct {
	s    *lua.State
	rest string
}

// unpack returns all values if it has neither a limit nor an offset. Otherwise the next offset comes first, or -1.
func unpack(s *lua.State, limit, offset int) int {
	data, isWhole := s.TextArg(1), limit == 0 && offset == 0
	if limit < 0 || offset < 0 {
		s.Fail("Invalid request to unpack with offset of ", strconv.Itoa(offset), " and limit of ", strconv.Itoa(len(data)), ".")
	}
	if offset > len(data) {
		s.Fail("Start offset ", strconv.Itoa(offset), " greater than input length ", strconv.Itoa(len(data)), ".")
	}
	u, count := unpacker{s, data[offset:]}, 0
	s.SetTop(2)
	for ; u.rest != "" && (isWhole || count < limit); count++ {
		if count+1 >= lua.MostResults {
			s.Fail("stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
		}
		u.value(0)
	}
	if isWhole {
		return count
	}
	if offset = len(data) - len(u.rest); u.rest == "" {
		offset = -1
	}
	s.SetArg(2, lua.Int(offset))
	return 1 + count
}

func (u *unpacker) take(n uint64) (data string) {
	if n > uint64(len(u.rest)) {
		u.s.Fail("Missing bytes in input.")
	}
	data, u.rest = u.rest[:n], u.rest[n:]
	return data
}

func (u *unpacker) unsigned(width uint64) (n uint64) {
	data := u.take(width)
	for i := range len(data) {
		n = n<<8 | uint64(data[i])
	}
	return n
}

func (u *unpacker) value(depth int) {
	s := u.s
	if s.Charge(15); depth > lua.MostNesting {
		s.Abort(lua.TooDeep)
	}
	switch tag := u.unsigned(1); {
	case tag < tagSmallMap || tag >= tagSmallNegative:
		s.Push(lua.Int(int(int8(tag))))
	case tag < tagSmallArray:
		u.fields(tag-tagSmallMap, depth+1)
	case tag < tagSmallString:
		u.elements(tag-tagSmallArray, depth+1)
	case tag < tagNil:
		s.Push(s.NewString(u.take(tag - tagSmallString)))
	case tag == tagNil:
		s.Push(lua.Nil)
	case tag == tagFalse || tag == tagTrue:
		s.Push(lua.Bool(tag == tagTrue))
	case tag == tagFloat32:
		s.Push(lua.Number(float64(math.Float32frombits(uint32(u.unsigned(4))))))
	case tag == tagFloat64:
		s.Push(lua.Number(math.Float64frombits(u.unsigned(8))))
	case tag-tagUint8 < 4:
		s.Push(lua.Number(float64(int64(u.unsigned(1 << (tag - tagUint8))))))
	case tag-tagInt8 < 4:
		width := uint64(1) << (tag - tagInt8)
		s.Push(lua.Number(float64(int64(u.unsigned(width)) << (64 - 8*width) >> (64 - 8*width))))
	case tag-tagString8 < 3:
		s.Push(s.NewString(u.take(u.unsigned(1 << (tag - tagString8)))))
	case tag-tagArray16 < 2:
		u.elements(u.unsigned(2<<(tag-tagArray16)), depth+1)
	case tag-tagMap16 < 2:
		u.fields(u.unsigned(2<<(tag-tagMap16)), depth+1)
	default:
		s.Fail("Bad data format in input.")
	}
}

// elements and fields let the table grow as it does in Redis, which decides its order and its length with holes.
func (u *unpacker) elements(n uint64, depth int) {
	t := u.s.NewTable(0, 0)
	u.s.Push(t.Value())
	for i := range n {
		u.value(depth)
		u.s.SetAt(t, int(i+1), u.s.Pop())
	}
}

func (u *unpacker) fields(n uint64, depth int) {
	t := u.s.NewTable(0, int(min(n, 1)))
	u.s.Push(t.Value())
	for range n {
		u.value(depth)
		u.value(depth)
		v := u.s.Pop()
		u.s.Set(t, u.s.Pop(), v)
	}
}
