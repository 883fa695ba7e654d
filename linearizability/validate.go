package linearizability

import (
	"errors"
	"fmt"
)

func (op *Operation) validate() error {
	switch {
	case op.Outcome < OK || op.Outcome > Unknown:
		return errors.New("the outcome is missing or invalid")
	case op.Outcome != Unknown && op.Return < op.Call:
		return fmt.Errorf("return (%d) is before call (%d)", op.Return, op.Call)
	case op.Kind == Transaction && len(op.Steps) == 0:
		return errors.New("the transaction has no steps")
	case op.Kind != Transaction && len(op.Steps) > 0:
		return fmt.Errorf("%s takes no steps", op.Kind)
	}
	for step := range op.steps() {
		if op.Kind == Transaction && step.Kind >= Transaction {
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
	case op.Kind < Get || op.Kind > Scan:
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
	}
	return nil
}

func (h History) validate() error {
	hashes := map[string]bool{}
	for i := range h {
		if err := h[i].validate(); err != nil {
			return fmt.Errorf("operation at index %d: %w", i, err)
		}
		for op := range h[i].steps() {
			if op.hasField() || op.Kind == GetFields {
				hashes[op.Key] = true
			}
		}
	}
	for i := 0; i < len(h) && len(hashes) > 0; i++ {
		for op := range h[i].steps() {
			if op.Kind <= Increment && op.Kind != Delete && hashes[op.Key] {
				return fmt.Errorf("%s uses the key %s as a string, but it is also used as a hash", h[i].title(), quote(op.Key))
			}
		}
	}
	return nil
}
