package node

import (
	"context"
	"log/slog"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// eventLog writes a node's events to its logger.
type eventLog struct {
	logger *slog.Logger
	http   *httpPort
	// opened keeps the opening line first, without Start having to wait for it.
	opened chan struct{}
}

func newEventLog(logger *slog.Logger, http *httpPort) *eventLog {
	if logger == nil {
		logger = slog.New(slog.DiscardHandler)
	}
	return &eventLog{logger: logger, http: http, opened: make(chan struct{})}
}

func (l *eventLog) open(attrs ...any) {
	go func() {
		defer close(l.opened)
		l.logger.Info("listening", attrs...)
	}()
}

// warn and info are for rare events from outside the state machine.
func (l *eventLog) warn(message string, attrs ...any) { go l.logger.Warn(message, attrs...) }

func (l *eventLog) info(message string) { go l.logger.Info(message) }

func (l *eventLog) enabled(level drive.Level) bool {
	return l.http.wants(level) || l.logger.Enabled(context.Background(), slog.Level(level))
}

func (l *eventLog) write(event drive.Event) {
	l.http.remember(event)
	<-l.opened
	l.logger.Log(context.Background(), slog.Level(event.Level), event.Name, event.Attrs...)
}
