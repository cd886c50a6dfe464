package fault

import (
	"fmt"
	"hash/fnv"
	"strings"
)

const switchWord = "PLANTED"

// Plant applies every edit to the amalgamation. The result defines planted_faults,
// the Set of the calling thread, and planted_digest.
func Plant(source string, faults []Fault) (string, error) {
	for _, f := range faults {
		for i, edit := range f.Edits {
			if n := strings.Count(source, edit.Find); n != 1 {
				return "", fmt.Errorf("fault %s: edit %d matches %d times, and must match once", f.Name, i+1, n)
			}
			if !strings.Contains(edit.Replace, switchWord) {
				return "", fmt.Errorf("fault %s: edit %d lacks %s, so it could not be switched off", f.Name, i+1, switchWord)
			}
			on := fmt.Sprintf("((planted_faults & %#xULL)!=0)", uint64(f.Bit))
			source = strings.Replace(source, edit.Find, strings.ReplaceAll(edit.Replace, switchWord, on), 1)
		}
	}
	return fmt.Sprintf("_Thread_local unsigned long long planted_faults;\nconst unsigned long long planted_digest = %#xULL;\n%s",
		Digest(faults), source), nil
}

// Digest changes with the edits and their order. It tells a stale build, whose bits
// would stand for other faults.
func Digest(faults []Fault) uint64 {
	hash := fnv.New64a()
	for _, f := range faults {
		_, _ = fmt.Fprintf(hash, "%q\n", f.Edits)
	}
	return hash.Sum64()
}
