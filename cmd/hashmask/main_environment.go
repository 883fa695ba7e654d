package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// bindEnvironment gives each flag that the command line left alone the value of
// its HASHMASK_* variable. An empty variable counts as unset.
func bindEnvironment(flags *pflag.FlagSet) error {
	var failure error
	flags.VisitAll(func(flag *pflag.Flag) {
		// HASHMASK_VERSION is a common name for the release to install.
		if failure != nil || flag.Changed || flag.Name == "help" || flag.Name == "version" {
			return
		}
		variable := "HASHMASK_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		// A file of variables saved with CRLF leaves a carriage return on each.
		value := strings.TrimSpace(os.Getenv(variable))
		if value == "" {
			return
		}
		if err := flags.Set(flag.Name, value); err != nil {
			failure = fmt.Errorf("%s: %w", variable, err)
		}
	})
	return failure
}
