package cluster

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server drops a task after this long, so a killed run's tasks do not hold its memory. A live run sends it again.
const taskLife = 24 * time.Hour

// queue makes the stream and its consumer if they are missing, as after a restart of the server.
func (r *Relay) queue(ctx context.Context) (*jetstream.ConsumerInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if consumer, err := r.js.Consumer(ctx, streamName(r.run), consumerName); err == nil {
		return consumer.CachedInfo(), nil
	}
	stream, err := r.js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name:      streamName(r.run),
		Subjects:  []string{subject(r.name, r.run, "work")},
		Retention: jetstream.WorkQueuePolicy,
		Storage:   jetstream.MemoryStorage,
		MaxAge:    taskLife,
	})
	if err != nil {
		return nil, err
	}
	consumer, err := stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:       consumerName,
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       lease,
		MaxAckPending: -1,      // no limit
		MaxWaiting:    100_000, // each idle slot of each worker is waiting
	})
	if err != nil {
		return nil, err
	}
	return consumer.CachedInfo(), nil
}

// removeAbandonedQueues clears up after runs that were killed, under any name. A server never removes a stream itself.
func removeAbandonedQueues(ctx context.Context, js jetstream.JetStream) {
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	var removals sync.WaitGroup
	defer removals.Wait()
	for stream := range js.ListStreams(ctx, jetstream.WithStreamListSubject(subject("*", "*", "work"))).Info() {
		if name, run, ours := ownerOf(stream.Config); ours {
			removals.Go(func() { removeIfAbandoned(ctx, js, name, run) })
		}
	}
}

// ownerOf returns the run whose queue a stream is. The server may have other programs' streams too.
func ownerOf(stream jetstream.StreamConfig) (name, run string, ours bool) {
	if len(stream.Subjects) != 1 {
		return "", "", false
	}
	words := strings.Split(stream.Subjects[0], ".")
	if len(words) < 3 {
		return "", "", false
	}
	name, run = words[len(words)-3], words[len(words)-2]
	return name, run, stream.Name == streamName(run) && stream.Subjects[0] == subject(name, run, "work")
}

// removeIfAbandoned removes a run's queue if the server says that nobody listens for its results.
// A live run ignores the empty message, and one that was only cut off for a while makes its queue again.
func removeIfAbandoned(ctx context.Context, js jetstream.JetStream, name, run string) {
	soon, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	_, err := js.Conn().RequestWithContext(soon, subject(name, run, "result"), nil)
	if errors.Is(err, nats.ErrNoResponders) {
		_ = js.DeleteStream(ctx, streamName(run)) // another may have been first
	}
}
