package number

import "github.com/hashmask-kv/hashmask/core/wire/resp"

// AddInt adds to a stored number, which is 0 if it was not found.
func AddInt(stored []byte, found bool, step int64, notInteger string) (sum int64, problem string) {
	old, ok := resp.ParseInt(stored)
	if found && !ok {
		return 0, notInteger
	}
	if sum = old + step; (sum < old) != (step < 0) {
		return 0, "ERR increment or decrement would overflow"
	}
	return sum, ""
}
