package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

const megabyte = 1 << 20

// byteSize is a flag such as 512MB or 1.5GB. Its units are powers of 1024.
type byteSize int64

func (s *byteSize) Type() string   { return "size" }
func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }

func (s *byteSize) Set(text string) error {
	text = strings.ToLower(strings.TrimSpace(text))
	unit := strings.TrimLeft(text, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64)
	shift, known := map[string]int{
		"": 0, "b": 0,
		"k": 10, "kb": 10, "ki": 10, "kib": 10,
		"m": 20, "mb": 20, "mi": 20, "mib": 20,
		"g": 30, "gb": 30, "gi": 30, "gib": 30,
		"t": 40, "tb": 40, "ti": 40, "tib": 40,
	}[strings.TrimSpace(unit)]
	switch bytes := math.Ldexp(number, shift); {
	case err != nil || !known:
		return errors.New("give a number and a unit, such as 512MB or 1GB")
	case bytes != 0 && bytes < megabyte:
		return errors.New("it must be at least 1MB (a bare number counts bytes), or 0 for no limit")
	case bytes > 1<<60:
		return errors.New("it is too large")
	default:
		*s = byteSize(bytes)
		return nil
	}
}
