//go:build unix

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"
)

// broker is a real NATS server on loopback, which can be restarted.
type broker struct {
	tb      testing.TB
	options server.Options
	server  *server.Server
}

func newBroker(tb testing.TB, configure func(*server.Options)) *broker {
	tb.Helper()
	b := &broker{tb: tb, options: server.Options{Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: tb.TempDir(), NoSigs: true, NoLog: true}}
	if configure != nil {
		configure(&b.options)
	}
	b.start()
	tb.Cleanup(b.stop)
	return b
}

func (b *broker) start() {
	var err error
	b.server, err = server.NewServer(b.options.Clone())
	must(b.tb, err)
	b.server.Start()
	if !b.server.ReadyForConnections(patience) {
		b.tb.Fatal("the NATS server did not start")
	}
	if address, ok := b.server.Addr().(*net.TCPAddr); ok {
		b.options.Port = address.Port
	}
}

func (b *broker) stop() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

func (b *broker) flags(login string) string {
	return fmt.Sprintf(" --nats nats://%s127.0.0.1:%d --job test ", login, b.options.Port)
}

func TestPointsSurviveAWorkerTheServerAndTheCoordinator(t *testing.T) {
	t.Parallel()
	const search = "run --var x[3]=-4..5 --subject-to x[1]+x[2]<=3 --algorithm pso --particles 12 --generations 24 --seed 2 --json"
	want := start(t, search+" --", simulator).result(0)
	b, folder := newBroker(t, nil), t.TempDir()
	log, stuck, hold := filepath.Join(folder, "log"), filepath.Join(folder, "stuck"), touch(t, filepath.Join(folder, "hold"))
	coordinate := func() *process {
		// Its program is neither run nor sent.
		return start(t, search+b.flags("")+"--checkpoint", filepath.Join(folder, "search"), "--", "touch", filepath.Join(folder, "ran"))
	}
	done := func(count int) { await(t, "more is done", func() bool { return len(events(log, "end")) >= count }) }

	doomed, coordinator := start(t, "worker"+b.flags("")+"--", simulator, "-log", stuck, "-hold", hold), coordinate()
	await(t, "a worker is in mid-task", func() bool { return len(events(stuck, "start")) > 0 })
	for range 2 {
		start(t, "worker"+b.flags("")+"--", simulator, "-log", log, "-sleep", "10ms")
	}
	doomed.signal(os.Kill)
	done(50)
	b.stop()
	b.start()
	done(110)
	coordinator.signal(os.Kill)
	coordinator = coordinate()
	done(170)
	if coordinator.signal(os.Interrupt) == 1 {
		t.Fatal(&coordinator.stderr)
	}
	same(t, coordinate().result(0), want)

	seen := map[string]int{}
	for _, call := range events(log, "end") {
		seen[call.point]++
	}
	// Only a task that was under way while the server was down may be done again.
	if calls := len(events(log, "end")); len(seen) > want.Evaluations || calls > len(seen)+2 {
		t.Errorf("%d calls at %d points, for %d evaluations", calls, len(seen), want.Evaluations)
	}
	if _, err := os.Stat(filepath.Join(folder, "ran")); err == nil {
		t.Error("the coordinator's program was run")
	}
}

func TestAnAsynchronousRunCollectsWhatWasFinishedWithoutIt(t *testing.T) {
	t.Parallel()
	b, folder := newBroker(t, nil), t.TempDir()
	log, path := filepath.Join(folder, "log"), filepath.Join(folder, "search")
	start(t, "worker --workers 4"+b.flags("")+"--", simulator, "-log", log, "-sleep", "50ms")
	search := "run --var x[3]=-4..5 --algorithm pso --particles 4 --update async --workers 4 --evaluations 30 --json" + b.flags("") + "--checkpoint"
	coordinator := start(t, search, path)
	await(t, "the first places are done", func() bool { return len(events(log, "end")) >= 9 })
	coordinator.signal(os.Kill)
	for _, suffix := range []string{"", ".journal"} { // as if to another machine
		must(t, os.Rename(path+suffix, path+"-moved"+suffix))
	}
	if r := start(t, search, path+"-moved").result(0); r.Evaluations != 30 || len(events(log, "start")) != 30 {
		t.Errorf("%d calls for %d evaluations", len(events(log, "start")), r.Evaluations)
	}
}

func TestTasksThatTheServerLosesAreHandedOutAgain(t *testing.T) {
	t.Parallel()
	b := newBroker(t, nil)
	coordinator := start(t, "run --var x[1]=0..1 --algorithm pso --evaluations 3 --json"+b.flags(""))
	connection, err := nats.Connect(b.server.ClientURL())
	must(t, err)
	defer connection.Close()
	jet, err := jetstream.New(connection)
	must(t, err)
	await(t, "the queued tasks are lost", func() bool {
		work, err := jet.Stream(t.Context(), "starling_work_test")
		return err == nil && work.CachedInfo().State.Msgs == 3 && work.Purge(t.Context()) == nil
	})
	start(t, "worker"+b.flags("")+"--", simulator)
	if r := coordinator.result(0); r.Evaluations != 3 {
		t.Errorf("got %+v", r)
	}
}

func TestAnEvaluationMayOutlastTheAcknowledgementTime(t *testing.T) {
	t.Parallel()
	b, log := newBroker(t, nil), filepath.Join(t.TempDir(), "log")
	for range 2 {
		start(t, "worker"+b.flags("")+"--", simulator, "-log", log, "-sleep", "13s", "--", "{x}")
	}
	r := start(t, "run --var x=0..1 --evaluations 1 --json"+b.flags("")).result(0)
	if calls := len(events(log, "start")); calls != 1 || r.Evaluations != 1 {
		t.Errorf("%d calls for %d evaluations", calls, r.Evaluations)
	}
}

func TestIslandsOnWorkersEndWhereOneMachineDoes(t *testing.T) {
	t.Parallel()
	b := newBroker(t, func(o *server.Options) { o.MaxPayload = 1 << 16 })
	var workers []*process
	for range 3 {
		workers = append(workers, start(t, "worker --threads 1"+b.flags("")))
	}
	for _, search := range []string{
		"rastrigin --dim 6 --algorithm pso --islands 5 --particles 9 --migrate-every 20 --target 1e-5 --generations 900 --runs 2",
		"ackley --dim 100 --algorithm pso --islands 2 --generations 25 --migrate-every 10 --precision float32 --rng xorshift", // too large for a message
		"rosenbrock --dim 9 --algorithm cpso --runs 2 --generations 30",
		"griewank --dim 2 --islands 3 --generations 60",
	} {
		search = "run --seed 4 --json " + search
		same(t, start(t, search+b.flags("")).result(0), start(t, search).result(0))
	}

	const search = "run rastrigin --algorithm pso --topology ring --inertia 0.9 --islands 4 --migrate-every 300 --seed 1 --json "
	path := filepath.Join(t.TempDir(), "search")
	written := writes(path)
	coordinator := start(t, search+b.flags("")+"--generations 1000000000 --checkpoint", path)
	headway := func() {
		for range 3 {
			await(t, "the run has made headway", func() bool { return written() || !coordinator.running() })
		}
	}
	headway()
	workers[0].signal(os.Kill)
	b.stop()
	b.start()
	headway()
	if coordinator.signal(os.Kill) != -1 {
		t.Fatal(&coordinator.stderr)
	}
	limit := fmt.Sprint("--generations ", start(t, search+"--generations 1 --checkpoint", path).result(0).Generations+1000)
	same(t, start(t, search+b.flags("")+limit+" --checkpoint", path).result(0), start(t, search+limit).result(0))
}

// checkLogin runs a job with good flags, and sees both roles refused with each of the bad ones.
func checkLogin(t *testing.T, good string, bad map[string]string) {
	t.Helper()
	const search = "run --var x[1]=0..1 --evaluations 5 --json"
	worker := start(t, "worker"+good+" --", simulator)
	if r := start(t, search+good).result(0); r.Evaluations != 5 || worker.signal(os.Interrupt) != 130 {
		t.Errorf("got %+v and %s", r, &worker.stderr)
	}
	for flags, want := range bad {
		for _, role := range []string{search, "worker"} {
			if p := start(t, role+flags); p.wait() != 1 || !strings.Contains(p.stderr.String(), want) || strings.Contains(p.stderr.String(), "hunter") {
				t.Errorf("%s%s exited with %d: %s", role, flags, p.wait(), &p.stderr)
			}
		}
	}
}

func TestAWrongPasswordIsRefused(t *testing.T) {
	b := newBroker(t, func(o *server.Options) { o.Username, o.Password = "ada", "hunter2" })
	checkLogin(t, b.flags("ada:hunter2@"), map[string]string{b.flags("ada:hunter3@"): "Authorization", b.flags(""): "Authorization"})
}

func TestACredentialsFile(t *testing.T) {
	pair := func(create func() (nkeys.KeyPair, error)) (nkeys.KeyPair, string) {
		keys, err := create()
		must(t, err)
		public, err := keys.PublicKey()
		must(t, err)
		return keys, public
	}
	sign := func(claims jwt.Claims, by nkeys.KeyPair) string {
		token, err := claims.Encode(by)
		must(t, err)
		return token
	}
	operator, operatorID := pair(nkeys.CreateOperator)
	account, accountID := pair(nkeys.CreateAccount)
	stranger, _ := pair(nkeys.CreateAccount)
	_, systemID := pair(nkeys.CreateAccount)
	claims, resolver := jwt.NewAccountClaims(accountID), new(server.MemAccResolver)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: -1, MemoryStorage: -1, Streams: -1, Consumer: -1}
	must(t, resolver.Store(accountID, sign(claims, operator)))
	must(t, resolver.Store(systemID, sign(jwt.NewAccountClaims(systemID), operator)))
	b := newBroker(t, func(o *server.Options) {
		o.TrustedKeys, o.AccountResolver, o.SystemAccount = []string{operatorID}, resolver, systemID
	})
	credentials := func(issuer nkeys.KeyPair) string {
		user, userID := pair(nkeys.CreateUser)
		seed, err := user.Seed()
		must(t, err)
		text, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), issuer), seed)
		must(t, err)
		path := filepath.Join(t.TempDir(), "user.creds")
		must(t, os.WriteFile(path, text, 0o600))
		return b.flags("") + "--nats-creds " + path
	}
	checkLogin(t, credentials(account), map[string]string{credentials(stranger): "Authorization"})
}

func TestTLSWithAClientCertificate(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	write := func(kind string, der []byte, err error) string {
		must(t, err)
		path := filepath.Join(t.TempDir(), "pem")
		must(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	certificate := write("CERTIFICATE", der, err)
	der, err = x509.MarshalECPrivateKey(key)
	secret := write("EC PRIVATE KEY", der, err)
	b := newBroker(t, func(o *server.Options) {
		o.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: certificate, KeyFile: secret, CaFile: certificate, Verify: true})
		o.TLSTimeout = patience.Seconds()
		must(t, err)
	})
	trusting := b.flags("") + "--nats-ca " + certificate
	checkLogin(t, trusting+" --nats-cert "+certificate+" --nats-key "+secret, map[string]string{b.flags(""): "certificate", trusting: "cannot connect"})
}

func TestAServerWithoutJetStreamSaysSo(t *testing.T) {
	b := newBroker(t, func(o *server.Options) { o.JetStream = false })
	if p := start(t, "worker"+b.flags("")); p.wait() != 1 || !strings.Contains(p.stderr.String(), "-js") {
		t.Errorf("got %s", &p.stderr)
	}
}

func TestAWorkerAndARunMayStartBeforeTheServer(t *testing.T) {
	t.Parallel()
	b := newBroker(t, nil)
	b.stop()
	worker := start(t, "worker"+b.flags("")+"--", simulator)
	run := start(t, "run --var x[3]=-4..5 --algorithm pso --particles 4 --evaluations 12 --json"+b.flags(""))
	await(t, "both have found no server", func() bool {
		return strings.Contains(worker.stderr.String(), "trying for") && strings.Contains(run.stderr.String(), "trying for")
	})
	b.start()
	if r := run.result(0); r.Evaluations != 12 {
		t.Errorf("%d evaluations", r.Evaluations)
	}
}

func TestAServerThatNeverComesIsAnError(t *testing.T) {
	t.Parallel()
	b := newBroker(t, nil)
	b.stop()
	if p := start(t, "worker"+b.flags("")); p.wait() != 1 || !strings.Contains(p.stderr.String(), "cannot connect") {
		t.Errorf("got %s", &p.stderr)
	}
}
