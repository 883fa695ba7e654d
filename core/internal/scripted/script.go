package scripted

import (
	"errors"
	"fmt"
	"strings"
)

// seeds is how many clusters a script runs on. Output that rests on one draw of
// the dice would change with any code that draws once more.
const seeds = 3

// Script is the state of one script.
type Script struct{ clusters []*cluster }

// New returns a script that is ready for its first command.
func New() *Script {
	s := &Script{}
	for seed := range uint64(seeds) {
		s.clusters = append(s.clusters, newCluster(seed))
	}
	return s
}

// Run carries out a command, with the lines that follow it as input, and returns what it prints.
func (s *Script) Run(line, input string) (string, error) {
	var first string
	for seed, c := range s.clusters {
		err := c.do(strings.Fields(line), input)
		switch output := c.trace.take(); {
		case err != nil:
			return "", fmt.Errorf("%s: %w\n%s", line, err, output)
		case seed == 0:
			first = output
		case output != first:
			return "", fmt.Errorf("%s: seed 0 prints\n%s\nbut seed %d prints\n%s", line, first, seed, output)
		}
	}
	return first, nil
}

// failure ends a command from any depth.
type failure string

func failf(format string, args ...any) { panic(failure(fmt.Sprintf(format, args...))) }

func must(err error) {
	if err != nil {
		failf("%v", err)
	}
}

func (c *cluster) do(words []string, input string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			why, ours := cause.(failure)
			if !ours {
				panic(cause)
			}
			err = errors.New(string(why))
		}
	}()
	name, args := words[0], words[1:]
	command, known := commands[name]
	switch client := c.client(name); {
	case client != nil:
		c.send(client, strings.Join(args, " ")+"\n"+input)
	case !known:
		failf("there is no such command or client")
	case input != "":
		failf("a line of dashes must follow the command")
	case len(args) < command.args:
		failf("it takes at least %d arguments", command.args)
	default:
		command.run(c, args)
	}
	c.quiesce()
	for _, client := range c.clients {
		if client.owed > 0 {
			c.trace.printf("(%s is waiting)", client.name)
		}
	}
	return nil
}
