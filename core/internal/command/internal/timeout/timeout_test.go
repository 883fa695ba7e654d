package timeout

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

func either(timeout time.Duration, problem string) any {
	if problem != "" {
		return problem
	}
	return timeout
}

func TestSeconds(t *testing.T) {
	const notFloat = "ERR timeout is not a float or out of range"
	ctx := &command.Context{Replier: command.Replier{Spend: func(time.Duration) {}}}
	for text, want := range map[string]any{
		"0": time.Duration(0), "2": 2 * time.Second, "1.5": 1500 * time.Millisecond, "0.0001": time.Millisecond,
		"-0.0001": time.Duration(0), "0x1p-4": 63 * time.Millisecond, "9e15": limits.Lifetime,
		"-1": errNegative, "inf": errNegative, "-inf": errNegative, "9.3e15": errNegative, "9300000000000000": errNegative,
		"": notFloat, "1s": notFloat, "nan": notFloat, "1e-5000": notFloat,
	} {
		assert.Equal(t, want, either(Seconds(ctx, []byte(text))), text)
	}
}

func TestMilliseconds(t *testing.T) {
	for text, want := range map[string]any{
		"0": time.Duration(0), "20": 20 * time.Millisecond, "9223372036854775807": limits.Lifetime,
		"-1": errNegative, "1.5": "ERR timeout is not an integer or out of range",
	} {
		assert.Equal(t, want, either(Milliseconds([]byte(text))), text)
	}
}
