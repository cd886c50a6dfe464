package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage/storagetest"
)

func TestServesOwnDatabaseIsRotatedBackedUpAndRestored(t *testing.T) {
	t.Parallel()
	elsewhere, home := storagetest.URL(t), t.TempDir()
	original, restored, file := filepath.Join(home, "original"), filepath.Join(home, "restored"), filepath.Join(home, "backup")
	key := filepath.Join(original, "key")
	user := signUp(daemon(t, withoutDocker(t), "serve", "--data-dir", original))
	user.addSecretTarget("first")
	user.post("/targets/1/reproducers", crashingIt)
	wantPrivate(t, key)
	piped := tertium(t, "backup", "-", "--data-dir", original)
	piped.must(piped.Run())

	tertium(t, "key", "rotate", "--data-dir", original).exits(exitClean, "first line of "+key)
	user.opensSecret("/targets/1", "first")
	user.addSecretTarget("second")
	wantPrivate(t, key)
	tertium(t, "backup", file, "--data-dir", original).exits(exitClean, "is not in it", key)
	wantPrivate(t, file)
	user.serve.terminate()

	tertium(t, "restore", file, "--data-dir", restored).exits(exitFailed, "no secret key was given", filepath.Join(restored, "key"))
	tertium(t, "restore", "cut", "--data-dir", restored).with("cut", piped.stdout.String()[:2000]).exits(exitFailed, "cut short")
	tertium(t, "backup", file, "--data-dir", restored).exits(exitFailed, "holds no database")
	if left, err := os.ReadDir(home); len(left) != 2 {
		t.Errorf("the refusals left %v: %v", left, err)
	}
	tertium(t, "restore", file, "--data-dir", original).exits(exitFailed, "not empty")
	tertium(t, "restore", file, "--data-dir", restored, "--secret-key-file", key).exits(exitClean, "is restored", "Give serve the same secret key")
	// A folder that has lost its key is not given another, which would be in the way of this link.
	tertium(t, "serve", "--data-dir", restored).exits(exitFailed, "no secret key was given")
	restoredKey := filepath.Join(restored, "key")
	piped.must(os.Link(key, restoredKey))
	user.serve = daemon(t, withoutDocker(t), "serve", "--data-dir", restored)
	user.sees("/inbox", crashingIt.Get("title"))
	user.opensSecret("/targets/2", "second")
	user.serve.terminate()

	// The key file still opens the backup from before the rotation.
	env := []string{"TERTIUM_DATABASE_URL=" + elsewhere, "TERTIUM_SECRET_KEY_FILE=" + key}
	fromPipe := tertium(t, "restore", "-").withVariables(env...)
	fromPipe.Stdin = strings.NewReader(piped.stdout.String())
	fromPipe.exits(exitClean, "is restored")
	user.serve = daemon(t, env, "serve", "--slots", "0")
	user.sees("/inbox", crashingIt.Get("title"))
	user.opensSecret("/targets/1", "first")
}
