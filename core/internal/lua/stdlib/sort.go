package stdlib

import "github.com/hashmask-kv/hashmask/core/internal/lua"

// sorter is a quicksort on the median of three. It makes the comparisons that Lua's does, so equal elements end up as they do there.
type sorter struct {
	s     *lua.State
	t     *lua.Table
	order lua.Value
}

func sortTable(s *lua.State) int {
	by := sorter{s: s, t: s.TableArg(1)}
	if !s.Arg(2).IsNil() {
		by.order = s.FunctionArg(2)
	}
	by.sort(1, s.Len(by.t))
	return 0
}

func (by *sorter) at(i int) lua.Value { return by.s.At(by.t, i) }

func (by *sorter) less(a, b lua.Value) bool {
	if by.s.Charge(12); by.order.IsNil() {
		return by.s.Less(a, b)
	}
	return by.s.Apply(by.order, a, b).Truth()
}

func (by *sorter) swap(i, j int) {
	a, b := by.at(i), by.at(j)
	by.s.SetAt(by.t, i, b)
	by.s.SetAt(by.t, j, a)
}

// arrange puts two elements in order, and reports whether they were not.
func (by *sorter) arrange(i, j int) bool {
	if !by.less(by.at(j), by.at(i)) {
		return false
	}
	by.swap(i, j)
	return true
}

func (by *sorter) sort(low, high int) {
	for low < high {
		if by.arrange(low, high); high-low == 1 {
			return
		}
		middle := (low + high) / 2
		if !by.arrange(low, middle) {
			by.arrange(middle, high)
		}
		if high-low == 2 {
			return
		}
		// Recursion takes the smaller part, so it is shallow.
		if pivot := by.partition(low, middle, high); pivot-low < high-pivot {
			by.sort(low, pivot-1)
			low = pivot + 1
		} else {
			by.sort(pivot+1, high)
			high = pivot - 1
		}
	}
}

func (by *sorter) partition(low, middle, high int) int {
	// On the stack its memory is counted, even if the order function takes it out of the table.
	pivot := by.at(middle)
	by.s.Push(pivot)
	by.swap(middle, high-1)
	for i, j := low, high-1; ; by.swap(i, j) {
		for i++; by.less(by.at(i), pivot); i++ {
			by.check(i <= high)
		}
		for j--; by.less(pivot, by.at(j)); j-- {
			by.check(j >= low)
		}
		if j < i {
			by.s.Pop()
			by.swap(high-1, i)
			return i
		}
	}
}

func (by *sorter) check(isWithin bool) {
	if !isWithin {
		by.s.Fail("invalid order function for sorting")
	}
}
