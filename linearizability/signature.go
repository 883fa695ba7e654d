package linearizability

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxOffset bounds what a SetRange makes the model allocate.
const maxOffset = 1 << 20

// signature is what a kind from Push on takes and gives. Reading, writing,
// describing and comparing results all follow from it.
type signature struct {
	of    keyType
	takes arguments
	// given are the columns of the operation's elements, and listed those of its result's.
	given, listed columns
	gives         resultType
	writes        bool
	// mayFail says that the result can be an error.
	mayFail bool
}

// keyType is what a key holds throughout a history. Zero is any type.
type keyType uint8

const (
	hashType keyType = iota + 1
	stringType
	listType
	setType
	sortedType
	streamType
)

var typeNames = []string{hashType: "hash", stringType: "string", listType: "list", setType: "set", sortedType: "sorted set", streamType: "stream"}

type arguments uint16

const (
	takesValue arguments = 1 << iota
	takesEnd
	takesTo
	takesToEnd
	takesCount
	takesStart
	takesStop
	takesScore
	takesConsumer

	takesRange = takesStart | takesStop
)

type resultType uint8

const (
	givesNumber resultType = iota
	givesFound
	givesApplied
	givesValue
	givesValueIfFound
	givesNumberIfFound
	givesScore
	givesID
	givesElements
)

const (
	scored  = valueColumn | scoreColumn
	entries = idColumn | valueColumn
)

var signatures = []signature{
	Push:      {of: listType, takes: takesEnd, given: valueColumn, writes: true},
	Pop:       {of: listType, takes: takesEnd | takesCount, gives: givesElements, listed: valueColumn, writes: true},
	Move:      {of: listType, takes: takesEnd | takesTo | takesToEnd, gives: givesValueIfFound, writes: true},
	ListRange: {of: listType, takes: takesRange, gives: givesElements, listed: valueColumn},

	AddMembers:    {of: setType, given: valueColumn, writes: true},
	RemoveMembers: {of: setType, given: valueColumn, writes: true},
	PopMember:     {of: setType, gives: givesValueIfFound, writes: true},
	MoveMember:    {of: setType, takes: takesValue | takesTo, gives: givesFound, writes: true},
	IsMember:      {of: setType, takes: takesValue, gives: givesFound},
	Members:       {of: setType, gives: givesElements, listed: valueColumn},

	AddScored:      {of: sortedType, given: scored, writes: true},
	RemoveScored:   {of: sortedType, given: valueColumn, writes: true},
	IncrementScore: {of: sortedType, takes: takesValue | takesScore, gives: givesScore, writes: true, mayFail: true},
	PopLowest:      {of: sortedType, takes: takesCount, gives: givesElements, listed: scored, writes: true},
	Rank:           {of: sortedType, takes: takesValue, gives: givesNumberIfFound},
	ScoredRange:    {of: sortedType, takes: takesRange, gives: givesElements, listed: scored},

	AddEntry:    {of: streamType, takes: takesValue, gives: givesID, writes: true},
	Trim:        {of: streamType, takes: takesCount, writes: true},
	EntryRange:  {of: streamType, takes: takesRange, gives: givesElements, listed: entries},
	CreateGroup: {of: streamType, gives: givesApplied, writes: true},
	ReadGroup:   {of: streamType, takes: takesConsumer | takesCount, gives: givesElements, listed: entries, writes: true, mayFail: true},
	Acknowledge: {of: streamType, given: idColumn, writes: true},
	Claim:       {of: streamType, takes: takesConsumer, given: idColumn, gives: givesElements, listed: entries, writes: true, mayFail: true},
	Pending:     {of: streamType, gives: givesElements, listed: idColumn | pendingColumns, mayFail: true},

	Append:   {of: stringType, takes: takesValue, writes: true},
	SetRange: {of: stringType, takes: takesValue | takesStart, writes: true},
	GetRange: {of: stringType, takes: takesRange, gives: givesValue},

	Length: {},
	Rename: {takes: takesTo, gives: givesFound, writes: true},
	Copy:   {takes: takesTo, gives: givesFound, writes: true},
}

// signature returns nil for the kinds up to Scan, and for invalid ones.
func (k Kind) signature() *signature {
	if k < Push || int(k) >= len(signatures) {
		return nil
	}
	return &signatures[k]
}

func (op *Operation) takes(argument arguments) bool {
	s := op.Kind.signature()
	return s != nil && s.takes&argument != 0
}

func (op *Operation) keyType() keyType {
	switch s := op.Kind.signature(); {
	case s != nil:
		return s.of
	case op.hasField(), op.Kind == GetFields:
		return hashType
	case op.Kind <= Increment && op.Kind != Delete:
		return stringType
	}
	return 0
}

// keys returns the one or two keys that an operation other than a transaction names.
func (op *Operation) keys() (keys [2]string, count int) {
	if op.takes(takesTo) {
		return [2]string{op.Key, op.To}, 2
	}
	return [2]string{op.Key}, 1
}

func (s *signature) validate(op *Operation) error {
	isEnd := func(e End) bool { return e == Left || e == Right }
	unnamed := func(e Element) bool { return e.ID == EntryID{} }
	switch r, answered := &op.Result, op.Outcome == OK && !op.Result.Failed; {
	case s.given != 0 && len(op.Elements) == 0:
		return fmt.Errorf("%s needs at least one element", op.Kind)
	case op.takes(takesEnd) && !isEnd(op.End), op.takes(takesToEnd) && !isEnd(op.ToEnd):
		return errors.New("the end of the list is missing or invalid")
	case op.takes(takesCount) && (op.Count < 0 || op.Count == 0 && op.Kind != Trim):
		return fmt.Errorf("%s cannot have a count of %d", op.Kind, op.Count)
	case op.Kind == SetRange && (op.Start < 0 || op.Start > maxOffset):
		return fmt.Errorf("the start of a setrange must be from 0 to %d", maxOffset)
	case op.Kind == Copy && op.Key == op.To:
		return errors.New("a key cannot be copied to itself")
	case math.IsNaN(op.Score), slices.ContainsFunc(op.Elements, func(e Element) bool { return math.IsNaN(e.Score) }):
		return errors.New("a score is not a number")
	case s.given&idColumn != 0 && slices.ContainsFunc(op.Elements, unnamed),
		answered && (s.listed&idColumn != 0 && slices.ContainsFunc(r.Elements, unnamed) || s.gives == givesID && r.ID == EntryID{}):
		return errors.New("an entry's ID must be above 0-0")
	}
	return nil
}
