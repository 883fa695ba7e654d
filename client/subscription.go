package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/subscription"
	"github.com/hashmask-kv/hashmask/transport"
)

// Message is one that was published on a channel.
type Message = subscription.Message

// Publish sends a message to a channel's subscribers. It is never sent twice,
// so if its reply is lost, the error matches [ErrOutcomeUnknown].
func (c *Client) Publish(ctx context.Context, channel string, payload []byte) error {
	return c.Do(ctx, "PUBLISH", channel, payload).Err()
}

// Subscriber listens to channels and patterns, on a connection of its own. If that is
// lost, it subscribes anew at another node. It is safe for concurrent use.
type Subscriber struct {
	loop *transport.Loop
	// arrived has a value whenever a delivery may be waiting.
	arrived chan struct{}
	closed  context.Context
	close   context.CancelFunc

	// The loop's lock guards the rest.
	machine *subscription.Subscriber
	waiting map[uint64]chan<- error
}

// NewSubscriber returns a subscriber to nothing yet. It lasts until it or the client is closed.
func (c *Client) NewSubscriber() *Subscriber {
	config := c.config
	config.Seed = randomSeed()
	s := &Subscriber{arrived: make(chan struct{}, 1), waiting: map[uint64]chan<- error{}}
	s.machine = subscription.New(config, func() []string {
		if routes := c.routes(); routes != nil {
			return routes.Servers
		}
		return nil
	}, transport.Now())
	s.closed, s.close = context.WithCancel(c.closed)
	s.loop = transport.NewLoop(s.machine, transport.Options{Step: s.deliver, Dial: c.dialer.dial})
	context.AfterFunc(s.closed, s.loop.Close)
	return s
}

// Subscribe adds channels. If it returns nil, all that is published on them from then on reaches
// [Subscriber.Receive], or is reported there as missed. If ctx ends first, they may still be added.
func (s *Subscriber) Subscribe(ctx context.Context, channels ...string) error {
	return s.change(ctx, subscription.Change{Names: channels})
}

// SubscribePatterns is [Subscriber.Subscribe] for all channels that match a pattern, such as "news.*".
func (s *Subscriber) SubscribePatterns(ctx context.Context, patterns ...string) error {
	return s.change(ctx, subscription.Change{Names: patterns, Patterns: true})
}

// Unsubscribe drops the channels that it is given. Their messages that have arrived stay to be received.
func (s *Subscriber) Unsubscribe(ctx context.Context, channels ...string) error {
	return s.change(ctx, subscription.Change{Names: channels, Drop: true})
}

// UnsubscribePatterns is [Subscriber.Unsubscribe] for patterns.
func (s *Subscriber) UnsubscribePatterns(ctx context.Context, patterns ...string) error {
	return s.change(ctx, subscription.Change{Names: patterns, Patterns: true, Drop: true})
}

func (s *Subscriber) change(ctx context.Context, change subscription.Change) error {
	if err := s.ended(ctx); err != nil {
		return err
	}
	done := make(chan error, 1)
	change.Names = slices.Clone(change.Names)
	s.loop.Do(func(now drive.Time) { s.waiting[s.machine.Change(now, change)] = done })
	select {
	case err := <-done:
		return subscriberError(err)
	case <-ctx.Done():
	case <-s.closed.Done():
	}
	return s.ended(ctx)
}

// Receive waits for the next message. Those of one channel come in order, and up to 32 MiB
// of them wait here. It may be called again after any error but [ErrClosed]:
//
//   - [ErrMissed] stands where messages may have been lost, with a connection or for lack of room.
//     The subscriptions are in force again by then, so it is the time to read afresh what they tell of.
//   - [ErrUnavailable] or [ErrUnauthorized] comes after each Options.Timeout in which no node has taken the subscriptions.
func (s *Subscriber) Receive(ctx context.Context) (Message, error) {
	for {
		if err := s.ended(ctx); err != nil {
			return Message{}, err
		}
		var next subscription.Delivery
		var ok bool
		if s.loop.Do(func(drive.Time) { next, ok = s.machine.Next() }); ok {
			return next.Message, subscriberError(next.Err)
		}
		select {
		case <-s.arrived:
			// Another receiver may have to be woken in this one's place.
			if ctx.Err() != nil {
				s.loop.Do(func(drive.Time) {})
			}
		case <-ctx.Done():
		case <-s.closed.Done():
		}
	}
}

// Close drops all subscriptions, and the messages that wait. It may be called more than once.
func (s *Subscriber) Close() error {
	s.close()
	<-s.loop.Done()
	return nil
}

func (s *Subscriber) ended(ctx context.Context) error {
	if s.closed.Err() != nil {
		return ErrClosed
	}
	return ctx.Err()
}

// deliver runs under the loop's lock.
func (s *Subscriber) deliver() {
	for _, result := range s.machine.Results() {
		s.waiting[result.ID] <- result.Err
		delete(s.waiting, result.ID)
	}
	if s.machine.Waiting() > 0 {
		select {
		case s.arrived <- struct{}{}:
		default:
		}
	}
}

func subscriberError(err error) error {
	if err == nil {
		return nil
	}
	var rejection subscription.Rejection
	switch {
	case errors.As(err, &rejection):
		return serverError(string(rejection))
	case errors.Is(err, ErrMissed), errors.Is(err, ErrUnauthorized), errors.Is(err, routing.ErrInvalid):
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}
