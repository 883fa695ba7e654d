package loadgen

import (
	"errors"
	"fmt"
	"time"
)

const (
	keyDigits       = 12
	mostKeys        = 1_000_000_000_000
	mostValueSize   = 64 << 20
	mostConcurrency = 10_000
	mostRate        = 100_000_000
	mostExponent    = 10
	longestRun      = 365 * 24 * time.Hour
)

// Config describes a load. Its errors name the flags of "hashmask bench".
type Config struct {
	// Prefix starts every key. A number of 12 digits, below Keys, ends it.
	Prefix string `json:"prefix"`
	Keys   int64  `json:"keys"`
	// Zipf draws the nth key in proportion to n to the power of -Exponent, and not uniformly.
	Zipf     bool    `json:"zipf"`
	Exponent float64 `json:"zipf_exponent,omitempty"`
	// ReadPercent of the requests are reads, and the rest writes.
	ReadPercent float64 `json:"read_percent"`
	ValueSize   int     `json:"value_size"`
	// Concurrency is the most requests under way at once.
	Concurrency int `json:"concurrency"`
	// Rate is in requests a second. 0 is a closed loop.
	Rate     int64         `json:"rate"`
	Duration time.Duration `json:"-"`
	// Grace is how long after the end of a fixed-rate run overdue requests are still sent.
	Grace time.Duration `json:"-"`
}

// Validate says what is wrong with the configuration.
func (c Config) Validate() error {
	switch {
	case c.Prefix == "":
		return errors.New("--prefix cannot be empty: it keeps the load off your own keys")
	case c.Keys < 1 || c.Keys > mostKeys:
		return fmt.Errorf("--keys is %d, but must be from 1 to %d", c.Keys, int64(mostKeys))
	case c.Zipf && !(c.Exponent > 1 && c.Exponent <= mostExponent):
		return fmt.Errorf("--zipf-exponent is %v, but must be above 1 and at most %d", c.Exponent, mostExponent)
	case !(c.ReadPercent >= 0 && c.ReadPercent <= 100):
		return fmt.Errorf("--reads is %v, but must be a percentage from 0 to 100", c.ReadPercent)
	case c.ValueSize < 0 || c.ValueSize > mostValueSize:
		return fmt.Errorf("--value-size is %d, but must be from 0 to %d bytes", c.ValueSize, mostValueSize)
	case c.Concurrency < 1 || c.Concurrency > mostConcurrency:
		return fmt.Errorf("--concurrency is %d, but must be from 1 to %d", c.Concurrency, mostConcurrency)
	case c.Rate < 0 || c.Rate > mostRate:
		return fmt.Errorf("--rate is %d, but must be from 1 to %d, or 0 for a closed loop", c.Rate, mostRate)
	case c.Duration <= 0 || c.Duration > longestRun:
		return fmt.Errorf("--duration is %v, but must be positive and at most a year", c.Duration)
	}
	return nil
}
