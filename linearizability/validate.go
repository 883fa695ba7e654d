package linearizability

import (
	"errors"
	"fmt"
	"slices"
)

func (op *Operation) validate() error {
	switch {
	case op.Outcome < OK || op.Outcome > Unknown:
		return errors.New("the outcome is missing or invalid")
	case op.Outcome != Unknown && op.Return < op.Call:
		return fmt.Errorf("return (%d) is before call (%d)", op.Return, op.Call)
	case op.Database < 0 || op.Database > maxDatabase:
		return fmt.Errorf("the database (%d) is not from 0 to %d", op.Database, maxDatabase)
	case op.Kind == Transaction && len(op.Steps) == 0:
		return errors.New("the transaction has no steps")
	case op.Kind != Transaction && len(op.Steps) > 0:
		return fmt.Errorf("%s takes no steps", op.Kind)
	}
	for step := range op.steps() {
		if op.Kind == Transaction && !step.Kind.isStep() {
			return fmt.Errorf("%s cannot be a step of a transaction", step.Kind)
		}
		if err := step.validateArguments(); err != nil {
			return err
		}
	}
	return nil
}

func (op *Operation) validateArguments() error {
	switch {
	case op.Kind < Get || int(op.Kind) >= len(kindNames):
		return errors.New("the kind is missing or invalid")
	case op.Lifetime < 0:
		return errors.New("the lifetime is negative")
	case op.Lifetime != 0 && !op.takesLifetime():
		return fmt.Errorf("%s takes no lifetime", op.Kind)
	case op.Lifetime == 0 && op.Kind == Expire:
		return errors.New("expire needs a lifetime")
	case op.IfAbsent && op.Kind != Set:
		return fmt.Errorf("%s cannot be only-if-absent", op.Kind)
	case op.Token < 0, op.Kind == Lock && op.Outcome == OK && op.Result.Applied && op.Result.Number <= 0:
		return errors.New("a token must be positive")
	case op.Kind >= Push:
		return op.Kind.signature().validate(op)
	}
	return nil
}

func (h History) validate() error {
	onlyStrings := true
	for i := range h {
		if err := h[i].validate(); err != nil {
			return fmt.Errorf("operation at index %d: %w", i, err)
		}
		for op := range h[i].steps() {
			onlyStrings = onlyStrings && (op.keyType() == 0 || op.keyType() == stringType)
		}
	}
	if onlyStrings {
		return nil
	}
	for _, database := range h.databases() {
		if err := h.validateTypes(database); err != nil {
			return err
		}
	}
	return nil
}

// maxDatabase bounds the passes over a history, of which some checks make one for each database.
const maxDatabase = 255

func (h History) databases() (used []int) {
	for i := range h {
		if !slices.Contains(used, h[i].Database) {
			used = append(used, h[i].Database)
		}
	}
	return used
}

// validateTypes requires a key to have one type, which it shares with those that it is renamed or copied to.
func (h History) validateTypes(database int) error {
	// alias leads from a key to another of its type.
	alias, types := map[string]string{}, map[string]keyType{}
	root := func(key string) string {
		for next, more := alias[key]; more; next, more = alias[key] {
			if further, more := alias[next]; more {
				alias[key] = further
			}
			key = next
		}
		return key
	}
	for i := range h {
		for op := range h[i].steps() {
			if h[i].Database == database && op.takes(takesTo) && root(op.Key) != root(op.To) {
				alias[root(op.Key)] = root(op.To)
			}
		}
	}
	for i := range h {
		for op := range h[i].steps() {
			switch key, used := root(op.Key), op.keyType(); {
			case h[i].Database != database, used == 0, types[key] == used:
			case types[key] == 0:
				types[key] = used
			default:
				return fmt.Errorf("%s uses the key %s as a %s, but it is also used as a %s", h[i].title(), quote(op.Key), typeNames[used], typeNames[types[key]])
			}
		}
	}
	return nil
}
