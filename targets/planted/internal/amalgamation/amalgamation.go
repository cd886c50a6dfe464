// Package amalgamation compiles the patched SQLite, which go generate writes here.
// It holds nothing else, so that Go's build cache keeps it until a fault changes.
package amalgamation

//go:generate go run ../patch

/*
#cgo CFLAGS: -O1 -g0 -w -DSQLITE_ENABLE_MATH_FUNCTIONS -DSQLITE_THREADSAFE=2 -DSQLITE_TEMP_STORE=3
#cgo CFLAGS: -DSQLITE_DEFAULT_MEMSTATUS=0 -DSQLITE_OMIT_LOAD_EXTENSION
#cgo LDFLAGS: -lm
#if !__has_include("sqlite3.h")
#error "SQLite's source is missing: run go generate ./... in targets/planted"
#endif
*/
import "C"
