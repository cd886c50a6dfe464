package storage_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
)

func tryKeys(t *testing.T, url string, keys ...string) (*storage.Store, error) {
	store, err := storage.OpenWith(t.Context(), url, storage.Options{Keys: keysOf(keys...)})
	if err == nil {
		t.Cleanup(store.Close)
	}
	return store, err
}

// planted is a team with a secret in every sealed column.
type planted struct {
	team       storage.TeamID
	target     storage.Target
	test       int64
	login      storage.RegistryLogin
	repository storage.Repository
	channel    storage.Channel
}

func plant(t *testing.T, store *storage.Store, secret string) planted {
	t.Helper()
	ctx := t.Context()
	p := planted{
		team: must(store.SignUp(ctx, storage.NewKey()+"@example.com", "hash", "Acme")).TeamID,
		target: storage.Target{
			Name: "db", DSN: secret + "dsn", Env: []string{secret + "a", secret + "b"}, Command: []string{secret + "c", ""}, PresetText: secret + "é\n",
		},
		login:   storage.RegistryLogin{User: "me", Password: secret + "password"},
		channel: storage.Channel{Kind: storage.Webhook, Address: secret + "address", Secret: secret + "signing", Events: []storage.Event{}},
	}
	p.target.ID = must(store.CreateTarget(ctx, p.team, p.target))
	p.test = must(store.CreateConnectionTest(ctx, p.team, p.target, func(pgx.Tx, int64) (int64, error) { return 0, nil }))
	p.channel.ID = must(store.CreateChannel(ctx, p.team, p.channel))
	p.repository = storage.Repository{TargetID: p.target.ID, Forge: storage.GitHub, Token: secret + "token", Secret: secret + "hook", Branches: []string{}}
	check(p.write(ctx, store))
	return p
}

func (p planted) write(ctx context.Context, store *storage.Store) error {
	return errors.Join(store.UpdateTarget(ctx, p.team, p.target),
		store.SaveRegistry(ctx, p.team, "ghcr.io", p.login), store.SaveRepository(ctx, p.team, p.repository))
}

// read fails unless every secret comes back as it was planted.
func (p planted) read(ctx context.Context, store *storage.Store) error {
	got := planted{team: p.team, test: p.test}
	var errs [5]error
	var test storage.ConnectionTest
	got.target, errs[0] = store.Target(ctx, p.team, p.target.ID)
	test, errs[1] = store.ConnectionTest(ctx, p.team, p.test)
	got.login, errs[2] = store.RegistryLogin(ctx, p.team, "ghcr.io")
	got.repository, errs[3] = store.Repository(ctx, p.team, p.target.ID)
	got.channel, errs[4] = store.Channel(ctx, p.team, p.channel.ID)
	if err := errors.Join(errs[:]...); err != nil || reflect.DeepEqual(got, p) && reflect.DeepEqual(test.Target, p.target) {
		return err
	}
	return fmt.Errorf("read %+v and %+v, want %+v", got, test.Target, p)
}

// stored counts a text in all tables.
func stored(t *testing.T, store *storage.Store, text string) int {
	t.Helper()
	var all string
	check(store.Pool().QueryRow(t.Context(), `SELECT schema_to_xml('public', false, false, '')::text`).Scan(&all))
	return strings.Count(all, text)
}

// plantedValues is how many values plant stores.
const plantedValues = 15

func TestPlainSecretsAreSealedOnceByProcessesThatStartTogether(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	plain := must(tryKeys(t, url))
	ordinary := plant(t, plain, "canary")
	lookalike := plant(t, plain, "sealed:"+keysOf(oldKey).IDs()[0]+":canary")
	check(errors.Join(ordinary.read(ctx, plain), lookalike.read(ctx, plain)))
	if n := stored(t, plain, "canary"); must(plain.Sealed(ctx)) || n != 2*plantedValues {
		t.Fatalf("without a key, %d values are plain", n)
	}
	must(plain.Pool().Exec(ctx, `ANALYZE`))

	var group errgroup.Group
	for range 4 {
		group.Go(func() error {
			store, err := tryKeys(t, url, oldKey)
			if err != nil {
				return err
			}
			return errors.Join(ordinary.read(ctx, store), lookalike.write(ctx, store), lookalike.read(ctx, store))
		})
	}
	check(group.Wait())
	if n := stored(t, plain, "canary"); !must(plain.Sealed(ctx)) || n != 0 {
		t.Errorf("with a key, %d values are plain", n)
	}
	if n := must(plain.Pool().Exec(ctx, `SELECT FROM pg_stats s WHERE s::text LIKE '%canary%'`)).RowsAffected(); n != 0 {
		t.Errorf("the statistics of %d columns hold plain values", n)
	}
	for _, err := range []error{ordinary.read(ctx, plain), ordinary.write(ctx, plain)} {
		if !errors.Is(err, storage.ErrNoKey) {
			t.Errorf("a process that started before the sealing: %v", err)
		}
	}
}

func TestASealedDatabaseRefusesOtherKeysAndPlainValues(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	store := must(tryKeys(t, url, oldKey))
	if _, err := tryKeys(t, url); !errors.Is(err, storage.ErrNoKey) {
		t.Errorf("no key: %v", err)
	}
	if _, err := tryKeys(t, url, newKey); !errors.Is(err, storage.ErrWrongKey) {
		t.Errorf("another key: %v", err)
	}
	p := plant(t, store, "canary")
	// So would an older program write, if it still ran.
	for table, assignments := range map[string][]string{
		"targets":          {"dsn = 'x'", "env = env || '{x}'", "command = '{x}'", "preset_text = 'x'"},
		"connection_tests": {"dsn = 'x'", "env = '{x}'", "command = '{x}'", "preset_text = 'x'"},
		"registries":       {"password = 'sealed:0000000000000000:x'"},
		"repositories":     {"token = 'x'", "secret = 'x'"},
		"channels":         {"address = 'x'", "secret = 'x'"},
	} {
		for _, assignment := range assignments {
			if _, err := store.Pool().Exec(ctx, `UPDATE `+table+` SET `+assignment); err == nil || !strings.Contains(err.Error(), "is not sealed") {
				t.Errorf("%s, %s: %v", table, assignment, err)
			}
		}
	}
	check(p.read(ctx, store))
}

func TestASealedValueOpensOnlyWhereItWasPut(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	store := must(tryKeys(t, url, oldKey))
	plant(t, store, "theirs")
	p := plant(t, store, "ours")
	for _, value := range []string{
		`(SELECT dsn FROM targets WHERE team_id <> $1)`, `preset_text`, `(SELECT dsn FROM connection_tests WHERE team_id = $1)`, `left(dsn, -4)`,
	} {
		check(p.write(ctx, store))
		must(store.Pool().Exec(ctx, `UPDATE targets SET dsn = `+value+` WHERE team_id = $1`, p.team))
		if err := p.read(ctx, store); err == nil || !strings.Contains(err.Error(), "targets.dsn of team 2 is damaged") {
			t.Errorf("%s: %v", value, err)
		}
	}
	store.Close()
	store = must(tryKeys(t, url, newKey, oldKey))
	if err := rotateOnceAlone(ctx, store); !strings.Contains(fmt.Sprint(err), "damaged") || stored(t, store, keysOf(newKey).IDs()[0]) != 0 {
		t.Errorf("a rotation over a damaged value: %v", err)
	}
}

// rotateOnceAlone waits for the server to notice that the stores with other keys were closed.
func rotateOnceAlone(ctx context.Context, store *storage.Store) error {
	for {
		if err := store.RotateKey(ctx); !strings.Contains(fmt.Sprint(err), "lacks the new key") {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// It follows the steps in docs/secrets.md.
func TestTheKeyIsRotatedWhileProcessesReadAndWrite(t *testing.T) {
	t.Parallel()
	url, ctx := storagetest.URL(t), t.Context()
	behind, ahead := must(tryKeys(t, url, oldKey)), must(tryKeys(t, url, newKey, oldKey))
	teams := []planted{plant(t, behind, "canary"), plant(t, ahead, "canary")}
	check(teams[1].read(ctx, behind))
	if err := ahead.RotateKey(ctx); err == nil || !strings.Contains(err.Error(), "127.0.0.1 lacks the new key") {
		t.Fatalf("with a process that was not restarted: %v", err)
	}
	behind.Close()

	back := must(tryKeys(t, url, oldKey, newKey))
	var group errgroup.Group
	rotating, stop := context.WithCancel(ctx)
	defer stop()
	for i, store := range []*storage.Store{ahead, back} {
		group.Go(func() (err error) {
			for n, p := 0, &teams[i]; err == nil && rotating.Err() == nil; n++ {
				p.login.Password = fmt.Sprint("canary", n)
				err = errors.Join(p.write(ctx, store), p.read(ctx, store))
			}
			return err
		})
	}
	for _, store := range []*storage.Store{ahead, back, ahead, back, ahead} {
		check(rotateOnceAlone(ctx, store))
	}
	stop()
	check(group.Wait())

	last := must(tryKeys(t, url, newKey))
	check(errors.Join(teams[0].read(ctx, last), teams[1].read(ctx, last)))
	if n := stored(t, last, "sealed:"+keysOf(newKey).IDs()[0]); n != 2*plantedValues || stored(t, last, "canary") != 0 {
		t.Errorf("%d values are under the new key, or some are plain", n)
	}
	if _, err := tryKeys(t, url, oldKey); !errors.Is(err, storage.ErrWrongKey) {
		t.Errorf("the old key: %v", err)
	}
}
