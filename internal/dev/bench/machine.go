package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// taken says when, of what and on what a row was measured.
type taken struct {
	Date     string  `json:"date"`
	Hashmask string  `json:"hashmask"`
	Redis    string  `json:"redis,omitempty"`
	Machine  string  `json:"machine"`
	Scale    float64 `json:"scale"`
}

func (t taken) String() string {
	text := t.Date + ": " + t.Hashmask
	if t.Redis != "" {
		text += " and redis-server " + t.Redis
	}
	if text += " on " + t.Machine; t.Scale != 1 {
		text += fmt.Sprintf(", at %v of the full size", t.Scale)
	}
	return text
}

func (b *bench) describeRun(ctx context.Context) (taken, error) {
	version, err := output(ctx, b.hashmask, "--version")
	t := taken{
		Date: time.Now().Format(time.DateOnly), Hashmask: strings.TrimSpace(version), Scale: b.scale,
		Machine: fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU()),
	}
	// Either may be missing, and is then left out.
	redis, _ := output(ctx, "redis-server", "--version")
	processors, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`v=(\S+)`).FindStringSubmatch(redis); match != nil {
		t.Redis = match[1]
	}
	if match := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(processors); match != nil {
		t.Machine += " of " + string(match[1])
	}
	return t, err
}

// awaitIdle waits a few seconds at most for the machine to use less than a third
// of a core, and reports whether it did. Without /proc it does not wait.
func (b *bench) awaitIdle(ctx context.Context) bool {
	// A core has ten ticks in a sample.
	const sample, mostTicks = 100 * time.Millisecond, 3
	for end := time.Now().Add(b.lasting(5 * time.Second)); time.Now().Before(end); {
		before, known := busyTicks()
		if !known || sleep(ctx, sample) != nil {
			return true
		}
		if after, _ := busyTicks(); after-before <= mostTicks {
			return true
		}
	}
	return false
}

func busyTicks() (ticks int64, known bool) {
	stat, _ := os.ReadFile("/proc/stat")
	var user, nice, system, idle, waiting, hard, soft int64
	_, err := fmt.Sscanf(string(stat), "cpu %d %d %d %d %d %d %d", &user, &nice, &system, &idle, &waiting, &hard, &soft)
	return user + nice + system + waiting + hard + soft, err == nil
}

// twoCores returns the prefixes that pin a command to each of two cores, or nils.
// A container's cores need not start at 0.
func twoCores(ctx context.Context) (first, second []string) {
	const highestCore = 255
	for core := range highestCore + 1 {
		prefix := []string{"taskset", "-c", strconv.Itoa(core)}
		if _, err := output(ctx, slices.Concat(prefix, []string{"true"})...); err != nil {
			continue
		}
		if first != nil {
			return first, prefix
		}
		first = prefix
	}
	fmt.Println("  warning: nothing is pinned, for want of taskset or a second core")
	return nil, nil
}
