package web

import (
	"context"

	"github.com/alexedwards/argon2id"
	"golang.org/x/sync/semaphore"
)

// hashParams are the second choice of RFC 9106, section 4.
var hashParams = &argon2id.Params{Memory: 64 << 10, Iterations: 3, Parallelism: 4, SaltLength: 16, KeyLength: 32}

// passwords hashes a few at a time, since each takes 64 MiB.
type passwords struct{ turns *semaphore.Weighted }

func newPasswords() *passwords { return &passwords{turns: semaphore.NewWeighted(2)} }

func (p *passwords) hash(ctx context.Context, password string) (string, error) {
	if err := p.turns.Acquire(ctx, 1); err != nil {
		return "", err
	}
	defer p.turns.Release(1)
	return argon2id.CreateHash(password, hashParams)
}

// matches takes as long for an empty hash, which stands for an unknown user.
func (p *passwords) matches(ctx context.Context, password, hash string) (bool, error) {
	if hash == "" {
		_, err := p.hash(ctx, password)
		return false, err
	}
	if err := p.turns.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer p.turns.Release(1)
	return argon2id.ComparePasswordAndHash(password, hash)
}
