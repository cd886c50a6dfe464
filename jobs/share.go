package jobs

import (
	"sync"

	"github.com/tertium-db/tertium/storage"
)

// teamShare is how many of a worker's slots for connection tests and replays one team may take.
const teamShare = connectionSlots / 2

// shares counts those slots. The zero value is ready.
type shares struct {
	mu    sync.Mutex
	taken map[storage.TeamID]int
}

// take reports whether the team got a slot.
func (s *shares) take(team storage.TeamID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken[team] == teamShare {
		return false
	}
	if s.taken == nil {
		s.taken = map[storage.TeamID]int{}
	}
	s.taken[team]++
	return true
}

func (s *shares) free(team storage.TeamID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken[team]--; s.taken[team] == 0 {
		delete(s.taken, team)
	}
}
