package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	subscribers, leastPublishRate = 100, 1
	channel                       = hotTag + "channel"
	// mostUnread is far more than a server should keep for a subscriber.
	mostUnread, unreadSize = 1 << 30, 1000
)

func messagesPart() part {
	var rows []separateRow
	for _, pipeline := range []int{1, 16} {
		rows = append(rows, separateRow{load{command: "publish", pipeline: pipeline}.name(), func(b *bench, ctx context.Context) (row, error) {
			work := load{command: fmt.Sprintf("messages delivered by PUBLISH to %d subscribers", subscribers), pipeline: pipeline}
			return b.compareOneNode(ctx, work.String(), leastPublishRate, publish(pipeline))
		}})
	}
	rows = append(rows, separateRow{"wait-unread", func(b *bench, ctx context.Context) (row, error) {
		return b.waitBeside(ctx, "PUBLISH to a subscriber that does not read, until it is dropped", true, floodSubscriber)
	}})
	return part{name: "messages", needs: redisServerOnly}.withRows(rows)
}

func subscribe(ctx context.Context, address string, count int) ([]net.Conn, error) {
	conns, err := dialMany(ctx, address, count)
	if err != nil {
		return nil, err
	}
	dialogues := make([]dialogue, count)
	for i := range dialogues {
		d := dialogues[i].say("SUBSCRIBE", channel)
		d.replies = resp.AppendArray(nil, 3)
		d.expect("subscribe")
		d.expect(channel)
		d.expectInt(1)
	}
	return conns, goRound(conns, dialogues)
}

// publish sends its next pipeline once the last is answered, and meanwhile reads what that one has delivered.
func publish(pipeline int) stint {
	var batch dialogue
	var delivered []byte
	message := strings.Repeat("m", smallValue)
	for range pipeline {
		batch.say("PUBLISH", channel, message).expectInt(subscribers)
		delivered = resp.AppendCommand(delivered, "message", channel, message)
	}
	return func(ctx context.Context, s *side, length time.Duration, _ float64) (float64, error) {
		// The last stint's subscribers would be counted in the replies.
		if err := awaitNoSubscriber(ctx, s.primaries[0]); err != nil {
			return 0, err
		}
		conns, err := subscribe(ctx, s.primaries[0], subscribers)
		if err != nil {
			return 0, err
		}
		publisher, err := rig.Dial(ctx, s.primaries[0])
		if err != nil {
			return 0, err
		}
		piece, started := make([]byte, len(delivered)), time.Now()
		_, err = publisher.Write(batch.requests)
		batches := 0
		for more := true; more && err == nil; batches++ {
			err = expectBytes(publisher, batch.replies, piece)
			if more = time.Since(started) < length; more && err == nil {
				_, err = publisher.Write(batch.requests)
			}
			for i := 0; i < len(conns) && err == nil; i++ {
				err = expectBytes(io.LimitReader(conns[i], int64(len(delivered))), delivered, piece)
			}
		}
		return float64(batches*pipeline*subscribers) / time.Since(started).Seconds(), err
	}
}

func awaitNoSubscriber(ctx context.Context, address string) error {
	return rig.Poll(ctx, movePoll, func() error {
		count, err := rig.Ask(ctx, address, "PUBLISH", channel, "")
		if err == nil && count.Int > 0 {
			err = fmt.Errorf("there are still %d subscribers", count.Int)
		}
		return err
	})
}

func floodSubscriber(ctx context.Context, address string) error {
	const pipeline = 16
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if _, err := subscribe(ctx, address, 1); err != nil {
		return err
	}
	publisher, err := rig.Dial(ctx, address)
	if err != nil {
		return err
	}
	var batch dialogue
	for range pipeline {
		batch.say("PUBLISH", channel, strings.Repeat("m", unreadSize)).expectInt(1)
	}
	replies := make([]byte, len(batch.replies))
	for sent := 0; sent < mostUnread; sent += pipeline * unreadSize {
		if _, err := publisher.Write(batch.requests); err != nil {
			return err
		}
		if _, err := io.ReadFull(publisher, replies); err != nil {
			return err
		}
		switch text := string(replies); {
		case strings.Trim(text, ":01\r\n") != "":
			return fmt.Errorf("PUBLISH was answered with %q", text)
		case strings.HasSuffix(text, ":0\r\n"):
			return nil
		}
	}
	return errors.New("the subscriber was never dropped")
}
