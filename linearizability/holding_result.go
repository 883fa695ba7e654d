package linearizability

import (
	"slices"
	"strings"
)

// isAnswerTo reports whether the model's result is the one that was recorded.
func (f *found) isAnswerTo(op *Operation) bool {
	r, s := &op.Result, op.Kind.signature()
	if s == nil {
		return f.isPlainAnswerTo(op)
	}
	if failed := s.mayFail && r.Failed; failed || f.Failed {
		return failed == f.Failed
	}
	switch s.gives {
	case givesFound:
		return f.Found == r.Found
	case givesApplied:
		return f.Applied == r.Applied
	case givesValue:
		return f.Value == r.Value
	case givesValueIfFound:
		return f.Found == r.Found && (!r.Found || f.Value == r.Value)
	case givesNumberIfFound:
		return f.Found == r.Found && (!r.Found || f.Number == r.Number)
	case givesScore:
		return f.Score == r.Score
	case givesID:
		return f.ID == r.ID
	case givesElements:
		return slices.EqualFunc(f.elements, r.Elements, func(a *Element, b Element) bool { return s.listed.of(a) == s.listed.of(&b) })
	}
	return f.Number == r.Number
}

// isPlainAnswerTo covers the kinds that have no signature.
func (f *found) isPlainAnswerTo(op *Operation) bool {
	switch r, kind := &op.Result, op.Kind.onCell(); {
	case op.Kind == GetFields:
		return len(f.elements) == len(r.Fields) && !slices.ContainsFunc(f.elements, func(e *Element) bool {
			value, exists := r.Fields[e.Value]
			return !exists || value != *fieldValue(e)
		})
	case kind == Get:
		return f.Found == r.Found && (!r.Found || f.Value == r.Value)
	case kind == Delete, op.Kind == SetField:
		return f.Found == r.Found
	case kind == Increment:
		return f.Failed == r.Failed && (r.Failed || f.Number == r.Number)
	}
	return !op.conditional() || f.Applied == op.Result.Applied
}

// changedNothing reports whether an answer shows that the operation left every state in which it fits as it was.
func (op *Operation) changedNothing() bool {
	switch r := &op.Result; op.Kind {
	case Pop, PopLowest, ReadGroup:
		return len(r.Elements) == 0
	case AddMembers, RemoveMembers, RemoveScored, Trim, Acknowledge:
		return r.Number == 0
	case Move, PopMember, MoveMember, Rename, Copy, Delete, DeleteField, Expire:
		return !r.Found
	}
	return !op.writes()
}

// inModelOrder sorts the members that an answer lists in any order.
func (op *Operation) inModelOrder() {
	if op.Kind == Members {
		op.Result.Elements = slices.Clone(op.Result.Elements)
		slices.SortFunc(op.Result.Elements, func(a, b Element) int { return strings.Compare(a.Value, b.Value) })
	}
}
