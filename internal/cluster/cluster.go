// Package cluster shares a search out to other machines through NATS JetStream,
// which does all the queueing, redelivery and storing.
//
// A job is a work queue, a stream of results, and a store for what is too large
// for a message. A task is named by the digest of its bytes, so handing it out
// twice, after a restart of anything, is harmless.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	defaultAckWait = 10 * time.Second
	serverStart    = 10 * time.Second
	// keepFor is how long an abandoned job's messages stay on the server.
	keepFor    = 30 * 24 * time.Hour
	retryPause = 250 * time.Millisecond
	maxJobName = 64
)

// Config says how to reach a job.
type Config struct {
	URL, Job string
	// Credentials is a .creds file, CA a file of trusted certificates, and
	// Certificate and Key are the client's own.
	Credentials, CA, Certificate, Key string
	// AckWait is how long a silent worker keeps its task; 0 means ten seconds.
	// The first to reach a new job settles it.
	AckWait time.Duration
	// Notice, if set, is told of trouble that is being waited out.
	Notice func(string)
}

// Check refuses a configuration that cannot work, without touching the network.
func (c *Config) Check() error {
	foreign := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_'
	}
	switch {
	case strings.Trim(c.URL, ", ") == "" || c.Job == "":
		return errors.New("both --nats URL and --job NAME are needed")
	case len(c.Job) > maxJobName || strings.ContainsFunc(c.Job, foreign):
		return fmt.Errorf("a job's name is at most %d of a-z, A-Z, 0-9, - and _; got %.80q", maxJobName, c.Job)
	case (c.Certificate == "") != (c.Key == ""):
		return errors.New("--nats-cert and --nats-key go together")
	}
	for address := range strings.SplitSeq(c.URL, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		if _, err := url.Parse(address); err != nil {
			return errors.New("--nats is not a URL such as nats://host:4222") // the parser's words would show a password
		}
	}
	for _, path := range []string{c.Credentials, c.CA, c.Certificate, c.Key} {
		if _, err := os.Stat(path); path != "" && err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) notice(format string, args ...any) {
	if c.Notice != nil {
		c.Notice(fmt.Sprintf(format, args...))
	}
}

func (c *Config) options() []nats.Option {
	options := []nats.Option{
		nats.Name("starling " + c.Job), nats.MaxReconnects(-1), nats.ReconnectWait(2 * retryPause),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				c.notice("lost the NATS server (%v); waiting for it", err)
			}
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.notice("NATS: %v", err) }),
	}
	if user := os.Getenv("NATS_USER"); user != "" {
		options = append(options, nats.UserInfo(user, os.Getenv("NATS_PASSWORD")))
	}
	if token := os.Getenv("NATS_TOKEN"); token != "" {
		options = append(options, nats.Token(token))
	}
	if c.Credentials != "" {
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.CA != "" {
		options = append(options, nats.RootCAs(c.CA))
	}
	if c.Certificate != "" {
		options = append(options, nats.ClientCert(c.Certificate, c.Key))
	}
	return options
}

// connect gives a server that is starting at the same time a moment to listen.
func (c *Config) connect(ctx context.Context) (*nats.Conn, error) {
	deadline := time.Now().Add(serverStart)
	for first := true; ; first = false {
		connection, err := nats.Connect(c.URL, c.options()...)
		if !isUnanswered(err) || time.Now().After(deadline) {
			return connection, err
		}
		if first {
			c.notice("no NATS server answers; trying for %v", serverStart)
		}
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(retryPause):
		}
	}
}

// isUnanswered is false for an unknown host and for a refused login, which waiting would not mend.
func isUnanswered(err error) bool {
	var dial *net.OpError
	var lookup *net.DNSError
	return errors.Is(err, nats.ErrNoServers) || errors.As(err, &dial) && dial.Op == "dial" && !errors.As(err, &lookup)
}

// job is a connection to one job's streams.
type job struct {
	Config
	connection    *nats.Conn
	jet           jetstream.JetStream
	work, results jetstream.Stream
	objects       jetstream.ObjectStore
}

// join connects, and creates the job's streams if it is the first to come.
func join(ctx context.Context, config Config) (*job, error) {
	if err := config.Check(); err != nil {
		return nil, err
	}
	connection, err := config.connect(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the NATS server: %w", err)
	}
	j := &job{Config: config, connection: connection}
	if err := j.createStreams(ctx); err != nil {
		connection.Close()
		if errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, nats.ErrNoResponders) {
			return nil, errors.New("the NATS server has no JetStream: start it with -js")
		}
		return nil, fmt.Errorf("cannot set up job %s on the NATS server: %w", config.Job, err)
	}
	return j, nil
}

func (j *job) createStreams(ctx context.Context) (err error) {
	if j.jet, err = jetstream.New(j.connection); err != nil {
		return err
	}
	j.work, err = j.jet.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: "starling_work_" + j.Job, Subjects: []string{j.subject("work", ">")}, Retention: jetstream.WorkQueuePolicy,
		// A task that is still queued, or being worked on, is not queued again.
		MaxMsgsPerSubject: 1, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true, MaxAge: keepFor,
	})
	if err != nil {
		return err
	}
	j.results, err = j.jet.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: "starling_results_" + j.Job, Subjects: []string{j.subject("result", ">")}, MaxMsgsPerSubject: 1, MaxAge: keepFor,
	})
	if err != nil {
		return err
	}
	j.objects, err = j.jet.CreateOrUpdateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: "starling_" + j.Job, TTL: keepFor})
	return err
}

// queue returns the consumer that all workers of one kind share.
func (j *job) queue(ctx context.Context, kind string) (jetstream.Consumer, error) {
	if queue, err := j.work.Consumer(ctx, kind); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return queue, err
	}
	return j.work.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: kind, FilterSubject: j.subject("work", kind, "*"), AckPolicy: jetstream.AckExplicitPolicy,
		AckWait: cmp.Or(j.AckWait, defaultAckWait), MaxAckPending: -1, MaxWaiting: 1 << 16,
	})
}

func (j *job) subject(tokens ...string) string {
	return "starling." + j.Job + "." + strings.Join(tokens, ".")
}

// persist repeats a request for as long as the server is away.
func (j *job) persist(ctx context.Context, request func() error) error {
	for {
		err := request()
		away := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrNoResponders) ||
			errors.Is(err, jetstream.ErrNoStreamResponse) || err != nil && j.connection.IsReconnecting()
		if !away || j.connection.IsClosed() {
			return err
		}
		if err := j.checkStream(ctx); err != nil {
			return err
		}
		if err := pause(ctx); err != nil {
			return err
		}
	}
}

var errForgotten = errors.New("the NATS server has lost the job: give it a --store_dir that lasts, and start again")

// checkStream fails if the server has come back without the job.
func (j *job) checkStream(ctx context.Context) error {
	if j.connection.IsClosed() {
		return fmt.Errorf("the NATS server closed the connection: %w", cmp.Or(j.connection.LastError(), nats.ErrConnectionClosed))
	}
	if !j.connection.IsConnected() {
		return nil
	}
	if _, err := j.jet.Stream(ctx, "starling_work_"+j.Job); errors.Is(err, jetstream.ErrStreamNotFound) {
		return errForgotten
	}
	return nil
}

func pause(ctx context.Context) error {
	select {
	case <-time.After(retryPause):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
