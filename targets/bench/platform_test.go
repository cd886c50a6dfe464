package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets"
)

// image is a test image. Its dsn and command take a port.
type image struct{ name, dsn, port, command string }

var (
	postgresImage = image{"postgres", "postgres://postgres:tertium@127.0.0.1:%s/postgres", "5432", "postgres -D /data -h 127.0.0.1 -p %s"}
	mariadbImage  = image{"mariadb", "mysql://root:tertium@127.0.0.1:%s/", "3306", "mariadbd --bind-address=127.0.0.1 --port=%s"}
)

// BenchmarkPlatform compares campaigns that the API starts with the same images on their own.
func BenchmarkPlatform(b *testing.B) {
	p := serve(b)
	for _, dbms := range []image{postgresImage, mariadbImage} {
		var added []float64
		for range 5 {
			_, start, stop := dbms.runAlone(b)
			stop()
			stats, took := p.campaign(b, dbms, 2*time.Second)
			added = append(added, (took-start).Seconds()-stats.Seconds)
		}
		atMost(b, dbms.name, "seconds that the platform adds, worst of 5", slices.Max(added), 3)
	}

	// MariaDB is left out: it crashes now and then, and nothing would start it again.
	const length, rounds = 20 * time.Second, 4
	var alone, sandboxed float64
	for range rounds {
		dsn, _, stop := postgresImage.runAlone(b)
		alone += subject{dsn: fixed(dsn)}.start(b, length, "--preset", postgresImage.name).wait(b).pace() / rounds
		stop()
		stats, _ := p.campaign(b, postgresImage, length)
		sandboxed += float64(stats.ValidChecks) / stats.Seconds / rounds
	}
	figure(postgresImage.name, "valid checks/s, tertium fuzz alone", alone, "")
	figure(postgresImage.name, "valid checks/s, in a campaign", sandboxed, "")
	atLeast(b, postgresImage.name, "the campaign's share of that, %", 100*sandboxed/alone, 90)
}

func freePort(b *testing.B) string {
	listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
	must(b, err)
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

func await(b *testing.B, what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal("waited in vain for ", what)
		}
	}
}

// runAlone starts the image with no limits, on the host's loopback, and returns how long it took to answer.
func (i image) runAlone(b *testing.B) (dsn string, took time.Duration, stop func()) {
	port, start := freePort(b), time.Now()
	args := append([]string{"run", "--detach", "--network", "host", "tertium-test/" + i.name}, strings.Fields(fmt.Sprintf(i.command, port))...)
	id, err := exec.CommandContext(b.Context(), "docker", args...).Output()
	must(b, err)
	stop = func() {
		_ = exec.CommandContext(context.Background(), "docker", "rm", "--force", "--volumes", string(bytes.TrimSpace(id))).Run()
	}
	b.Cleanup(stop)
	dsn = fmt.Sprintf(i.dsn, port)
	parsed, err := targets.ParseDSN(dsn)
	must(b, err)
	system, err := targets.New(parsed, targets.Preset{})
	must(b, err)
	await(b, i.name, func() bool {
		conn, err := system.Open(b.Context())
		if took = time.Since(start); err == nil {
			_ = conn.Close()
		}
		return err == nil
	})
	return dsn, took, stop
}

// platform is tertium serve with one team.
type platform struct {
	store      *storage.Store
	team       storage.TeamID
	url, token string
	targets    int
}

func serve(b *testing.B) *platform {
	database, address := storagetest.URL(b), "127.0.0.1:"+freePort(b)
	p := &platform{store: storagetest.OpenAt(b, database), url: "http://" + address}
	owner, err := p.store.SignUp(b.Context(), "owner@example.com", "hash", "Acme")
	must(b, err)
	p.team = owner.TeamID
	p.token, err = p.store.CreateToken(b.Context(), p.team, "bench", storage.RoleMember)
	must(b, err)

	cmd := exec.CommandContext(b.Context(), program, "serve", "--addr", address)
	cmd.Env = append(os.Environ(), "TERTIUM_DATABASE_URL="+database, "TERTIUM_SECRET_KEY="+storagetest.Key)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	must(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() })
	await(b, "serve", func() bool {
		fleet, err := p.store.Fleet(b.Context())
		return err == nil && fleet.Docker
	})
	return p
}

// campaign tests a new target, so from a cold start. It returns the time from the request to the campaign's end.
func (p *platform) campaign(b *testing.B, i image, length time.Duration) (fuzz.Stats, time.Duration) {
	p.targets++
	target, err := p.store.CreateTarget(b.Context(), p.team, storage.Target{
		Name: fmt.Sprint(p.targets), Image: "tertium-test/" + i.name, DSN: fmt.Sprintf(i.dsn, i.port), Preset: i.name,
	})
	must(b, err)
	request, err := http.NewRequestWithContext(b.Context(), http.MethodPost, fmt.Sprint(p.url, "/api/v1/targets/", target, "/campaigns"),
		strings.NewReader(fmt.Sprintf(`{"duration": %q, "seed": 1}`, length)))
	must(b, err)
	request.Header = http.Header{"Authorization": {"Bearer " + p.token}, "Content-Type": {"application/json"}}
	start := time.Now()
	response, err := http.DefaultClient.Do(request)
	must(b, err)
	defer response.Body.Close()
	var c storage.Campaign
	must(b, json.NewDecoder(response.Body).Decode(&struct{ ID *int64 }{&c.ID}))

	time.Sleep(length) // asking would take from the campaign's two cores
	await(b, "the campaign", func() bool {
		c, err = p.store.Campaign(b.Context(), p.team, c.ID)
		must(b, err)
		return c.State.Ended()
	})
	if c.State != storage.Finished {
		b.Fatalf("the campaign ended as %+v", c)
	}
	return c.Stats, time.Since(start)
}
