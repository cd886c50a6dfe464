package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sync/semaphore"

	"github.com/tertium-db/tertium/web/internal/hook"
)

var (
	errSpoolFull = errors.New("too many large deliveries are arriving")
	errBrokeOff  = errors.New("the body broke off")
)

// hookBodies bounds what deliveries take before their signatures can be checked. One of a form's
// size waits for nothing. A larger one arrives in a file, and gets memory only when it is whole,
// so a slow sender holds nothing but the bytes that it has sent.
type hookBodies struct{ disk, memory *semaphore.Weighted }

func newHookBodies() hookBodies {
	return hookBodies{disk: semaphore.NewWeighted(512 << 20), memory: semaphore.NewWeighted(2 * hook.MaxBody)}
}

// read hands a body of up to hook.MaxBody to use, which must not keep it.
func (b hookBodies) read(ctx context.Context, body io.Reader, use func([]byte)) error {
	head, err := io.ReadAll(io.LimitReader(body, maxBody))
	if err != nil {
		return fmt.Errorf("%w: %w", errBrokeOff, err)
	}
	if len(head) < maxBody {
		use(head)
		return nil
	}
	file, err := os.CreateTemp("", "tertium-delivery-")
	if err != nil {
		return err
	}
	defer file.Close()
	// Without a name, the file goes even if the process is killed.
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	arriving := &metered{from: io.MultiReader(bytes.NewReader(head), body), budget: b.disk}
	defer func() { b.disk.Release(arriving.taken) }()
	size, err := io.Copy(file, arriving)
	if err != nil {
		return err
	}
	if err := b.memory.Acquire(ctx, size); err != nil {
		return err
	}
	defer b.memory.Release(size)
	whole := make([]byte, size)
	if _, err = file.ReadAt(whole, 0); err == nil {
		use(whole)
	}
	return err
}

// metered takes from a budget what it reads.
type metered struct {
	from   io.Reader
	budget *semaphore.Weighted
	taken  int64
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if !m.budget.TryAcquire(int64(n)) {
		return 0, errSpoolFull
	}
	m.taken += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%w: %w", errBrokeOff, err)
	}
	return n, err
}
